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
    by_id = {task.id: task for task in tasks}
    if not by_id:
        parts.paragraph("This asset has no task in the plan.")
        return

    def name(task_id: str) -> str:
        return f"{by_id[task_id].title}, due {by_id[task_id].due or 'on an unknown day'}"

    task = by_id[st.selectbox("Task", list(by_id), format_func=name)]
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
