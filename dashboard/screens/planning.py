"""What is to be done, when, and at what cost?"""

import streamlit as st

from dashboard import fleet_words, parts, plan_words, refreshing, session, source, words, writing
from dashboard.sections import register, schedule, task_form, work_form
from lifecycle.plan import ICAL_MEDIA_TYPE, plan_csv, plan_ical, plan_xlsx
from lifecycle.sheets import MEDIA_TYPES
from model.site import Site

_PLAN = {
    "Timeline": schedule.show_tasks,
    "Closures": schedule.show_closures,
    "Cost": schedule.show_costs,
}
_RECORD, _FIX, _REGISTER = "Record work", "Fix a date", "Register"
_ALL = ""


def show() -> None:
    with source.open_view() as view:
        site = view.site
    head, tools = st.columns([5, 4], vertical_alignment="center")
    writing.show_outcome()
    with tools, st.container(horizontal=True):
        bridge = _choose_bridge(site)
        with st.popover("Download"):
            _downloads(bridge)
    with head:
        parts.title("What is to be done, and when?", f"Ten years from {view.today}.")
    title, tab = parts.open_tab([*_PLAN, _RECORD, _FIX, _REGISTER])
    with tab:
        if title == _REGISTER:
            register.show()
        elif not site.asset:
            parts.paragraph("There is nothing to plan yet. Import your assets under Register.")
        elif title in _PLAN:
            _plan(title, bridge)
        elif writing.allowed("record work and fix dates"):
            _form(title, site, bridge)


def _choose_bridge(site: Site) -> str | None:
    names = {_ALL: "All bridges"} | {
        each.id: f"{each.name} ({each.id})" if each.name else each.id for each in site.bridge
    }
    if "bridge" not in st.session_state:
        linked = site.find_asset(st.query_params.get("asset", ""))
        st.session_state["bridge"] = (
            linked.bridge if linked else st.query_params.get("bridge", _ALL)
        )
    if st.session_state["bridge"] not in names:
        st.session_state["bridge"] = _ALL
    chosen = st.selectbox(
        "Bridge", list(names), 0, names.__getitem__, "bridge", label_visibility="collapsed"
    )
    if chosen:
        st.query_params["bridge"] = chosen
    else:
        st.query_params.pop("bridge", None)
    return chosen or None


def _downloads(bridge: str | None) -> None:
    language = register.choose_language("plan language")
    for label, name, media_type, write in (
        ("Calendar", "plan.ics", ICAL_MEDIA_TYPE, plan_ical),
        ("Workbook", "plan.xlsx", MEDIA_TYPES["xlsx"], lambda plan: plan_xlsx(plan, language)),
        ("Tasks as CSV", "plan.csv", MEDIA_TYPES["csv"], lambda plan: plan_csv(plan, language)),
    ):
        st.download_button(
            label,
            session.while_admitted(lambda write=write: write(source.whole_plan(bridge))),  # type: ignore[misc]
            name,
            media_type,
            on_click="ignore",
            width="stretch",
        )


@refreshing.every(refreshing.REFRESH_S)
def _plan(title: str, bridge: str | None) -> None:
    planned = source.planned(bridge)
    parts.tiles(plan_words.tiles(planned.plan, len(planned.pending)))
    parts.caption(fleet_words.as_of_line(planned.as_of, planned.behind_since))
    if planned.pending:
        _say_pending(words.counted(len(planned.pending), "asset"))
    _PLAN[title](planned.plan)


def _say_pending(whose: str) -> None:
    parts.notices(
        [f"The life of {whose} is being worked out. Work for fatigue and wear may be missing."]
    )


def _form(title: str, site: Site, bridge: str | None) -> None:
    ids = [asset.id for asset in site.asset if bridge in (None, asset.bridge)]
    wish = st.query_params.get("asset") or st.session_state.get("last asset")
    first = ids.index(wish) if wish in ids else 0 if len(ids) == 1 else None
    # Without a key it would be a new field whenever `first` changes, and drop the next choice.
    key = f"form asset {bridge}"
    chosen = st.selectbox("Asset", ids, first, key=key, placeholder="Choose an asset", width=400)
    if chosen is None:
        return
    asset = site.require_asset(chosen)
    st.session_state["last asset"] = chosen
    st.query_params.pop("asset", None)
    then = {"tab": "Timeline", "bridge": asset.bridge}
    planned = source.planned(asset.bridge) if title == _FIX else None
    if planned and chosen in planned.pending:
        _say_pending(chosen)
    with source.open_view() as view:
        if planned is None:
            work_form.show(view, asset, then)
        else:
            task_form.show(
                view, [task for task in planned.plan.tasks if task.asset == chosen], then
            )
