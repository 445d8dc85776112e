"""What needs attention?"""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from dashboard import (
    alarm_words,
    asset_words,
    fleet_words,
    marks,
    parts,
    refreshing,
    session,
    source,
    words,
)
from dashboard.figures import map as maps
from dashboard.fleet_report import fleet_report
from dashboard.sections import first_steps
from dashboard.settings import Settings
from lifecycle.alarms import AlarmStatus, overview
from lifecycle.fleet import SHORT_LIFE_YEARS, Fleet, FleetRow, last_samples

_Alarms = dict[str, list[AlarmStatus]]
_KINDS: dict[str, Callable[[FleetRow], bool]] = {
    "Joints and bearings": lambda row: True,
    "Joints": lambda row: row.status.type.endswith("-joint"),
    "Bearings": lambda row: row.status.type.endswith("-bearing"),
}


@refreshing.every(refreshing.REFRESH_S)
def show() -> None:
    fleet = source.fleet()
    if not fleet.rows:
        first_steps.show()
        return
    with source.open_view() as view:
        found = overview(view)
    alarms = alarm_words.by_asset(fleet.site, found.alarms)
    parts.title("What needs attention?", fleet_words.age_line(fleet))
    parts.tiles(fleet_words.tiles(fleet, found))
    parts.notices([*_caveats(fleet), *found.warnings], open_ones=1)
    rows, as_map = _filtered(fleet, alarms)
    if not rows:
        parts.paragraph("No asset fits this search.")
        return
    if as_map:
        rows = _map(fleet, rows, alarms)
    parts.long_table(rows, partial(_table, alarms), "fleet page", text_columns=5)


def _table(alarms: _Alarms, rows: Sequence[FleetRow]) -> words.Table:
    with source.open_view() as view:
        last, now = last_samples(view, rows), view.local(view.now_us)
    return [*fleet_words.HEADINGS, "Logger's last sample"], [
        [
            *fleet_words.cells(row, marks.asset_link(row.id), alarms.get(row.id, ())),
            marks.whole(words.age(last[row.id], now)),
        ]
        for row in rows
    ]


def _grade(row: FleetRow, alarms: _Alarms) -> int:
    severities = {each.severity for each in alarms.get(row.id, ())}
    if row.is_short or "critical" in severities:
        return 3
    return 2 if row.overdue or "warning" in severities else int(row.is_unknown)


def _caveats(fleet: Fleet) -> list[str]:
    if not (pending := fleet.stored.pending):
        return []
    return [f"Still being worked out, and listed last: {words.counted(len(pending), 'asset')}."]


def _filtered(fleet: Fleet, alarms: _Alarms) -> tuple[Sequence[FleetRow], bool]:
    states: dict[str, Callable[[FleetRow], bool]] = {
        "In any state": lambda row: True,
        "With an alarm": lambda row: row.id in alarms,
        f"Under {SHORT_LIFE_YEARS} years left": lambda row: row.is_short,
        "With overdue work": lambda row: bool(row.overdue),
        "With sensors": lambda row: row.monitored,
        "Life unknown": lambda row: row.is_unknown,
    }
    with st.container(horizontal=True, vertical_alignment="center"):
        search = st.text_input(
            "Search",
            key="search",
            bind="query-params",
            placeholder="Asset, bridge, type or supplier",
            label_visibility="collapsed",
        )
        kind = st.selectbox("Kind", list(_KINDS), label_visibility="collapsed", width=190)
        state = st.selectbox("State", list(states), label_visibility="collapsed", width=190)
        shape = st.segmented_control(
            "Show as", ["List", "Map"], default="List", required=True, label_visibility="collapsed"
        )
        report = session.while_admitted(_report)
        st.download_button("Report", report, "fleet.html", "text/html", on_click="ignore")
    wanted = _KINDS[kind], states[state], lambda row: row.matches(search)
    return [row for row in fleet.rows if all(fits(row) for fits in wanted)], shape == "Map"


def _report() -> str:
    with source.open_view() as view:
        return fleet_report(view)


def _map(fleet: Fleet, rows: Sequence[FleetRow], alarms: _Alarms) -> Sequence[FleetRow]:
    """Returns the rows of the bridges that are clicked, or else all."""
    by_bridge: dict[str, list[FleetRow]] = {}
    for row in rows:
        by_bridge.setdefault(row.status.bridge, []).append(row)
    places = []
    for bridge in fleet.site.bridge:
        here = by_bridge.get(bridge.id)
        if here and bridge.latitude is not None and bridge.longitude is not None:
            grade = max(_grade(row, alarms) for row in here)
            remark = f"Least life: {asset_words.asset_life(here[0].status)}"
            if unknown := sum(row.is_unknown for row in here):
                remark += f"<br>Unknown for {words.counted(unknown, 'asset')}"
            places.append(maps.Place(bridge, bridge.latitude, bridge.longitude, grade, remark))
    missing = len(by_bridge) - len(places)
    unplaced = f"Without latitude and longitude: {words.counted(missing, 'bridge')}." * bool(
        missing
    )
    if not places:
        parts.caption(f"There is nothing to put on a map. {unplaced}")
        return rows
    settings = Settings.from_environment()
    event = st.plotly_chart(
        maps.bridges(places, settings.map_tiles, settings.map_credit),
        key="map",
        theme=None,
        on_select="rerun",
        selection_mode="points",
        config={"displaylogo": False, "scrollZoom": False},
    )
    parts.caption(f"Click a bridge to list its assets. {unplaced}")
    clicked = {point["customdata"][0] for point in event.selection.points}
    return [row for row in rows if row.status.bridge in clicked] or rows
