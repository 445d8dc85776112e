"""The form that fixes or releases a task's date, or marks the task done."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import streamlit as st

from dashboard import parts, source, upkeep_words, writing
from lifecycle import forecasts, plan, upkeep
from lifecycle.plan import Task
from lifecycle.view import View
from model.actor import Actor
from store.connection import Connection


def show(view: View, tasks: Sequence[Task], then: dict[str, str]) -> None:
    if not tasks:
        parts.paragraph("This asset has no task in the plan.")
        return
    task = _choose(tasks)
    parts.show("<p>Now planned: {}</p>", upkeep_words.planned(task))
    parts.bullets([task.reason, *task.notes])
    is_fixed = task.fixed or "fix overtaken" in task.flags or "fix lapsed" in task.flags
    form = writing.fresh(f"task {task.id}")
    with st.form(form, enter_to_submit=False):
        with st.container(horizontal=True):
            first, last = date(1900, 1, 1), date(2200, 1, 1)
            day = st.date_input(
                "Date",
                task.planned or view.today,
                first,
                last,
                f"{form} day",
                format="YYYY-MM-DD",
                width=200,
            )
            note = st.text_input("Note", key=f"{form} note") or None
        with st.container(horizontal=True):
            fixing = st.form_submit_button("Fix this date", type="primary")
            releasing = st.form_submit_button("Release the date", disabled=not is_fixed)
            finishing = st.form_submit_button("Mark done on this date")

    def change(connection: Connection, actor: Actor) -> str:
        what = f"{task.title} of {task.asset}"
        here = [asset for asset in view.site.asset if asset.bridge == task.bridge]
        statuses = forecasts.stored(view, here).statuses
        known: dict[str, Any] = {"statuses": statuses, "cache": source.sites}
        if fixing:
            fixed = plan.fix_date(connection, actor, task.id, day, note, **known)
            return " ".join([f"{what} is fixed on {day}.", *fixed.notes])
        if releasing:
            plan.release_date(connection, actor, task.id, **known)
            return f"{what} no longer has a fixed date."
        entry = plan.mark_done(connection, actor, task.id, day, note, **known)
        return f"Recorded for {task.asset} on {entry.day}: {upkeep.entry_words(entry)}"

    if fixing or releasing or finishing:
        writing.attempt(change, then)


def _choose(tasks: Sequence[Task]) -> Task:
    """A new forecast moves due dates, and so renames the options. The task stays the same."""
    names = parts.distinct(f"{t.title}, due {t.due or 'on an unknown day'}" for t in tasks)
    held = st.session_state.get("task chosen")
    first = next((number for number, task in enumerate(tasks) if task.id == held), 0)
    key = f"task among {hash((*names, *(task.id for task in tasks)))}"
    task = tasks[names.index(st.selectbox("Task", names, first, key=key))]
    st.session_state["task chosen"] = task.id
    return task
