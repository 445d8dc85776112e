"""What do the sensors show now, or at any time in the past?"""

from datetime import datetime, time, timedelta, timezone

import streamlit as st

from dashboard import asset_choice, live_chart, parts, refreshing, source, words
from dashboard.figures import traces as figures
from lifecycle import traces
from lifecycle.traces import Latest, Sensors, Trace
from lifecycle.view import View
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US, to_us
from model.site import Asset

_NONE = "No asset has sensors. The site file gives an asset its logger and channels."
_EXPIRED = "Raw samples of this period have expired, as the site's retention says."
_NOW, _PAST = "Now", "A past period"
_REDRAW_S = 0.5
_LIVE_WITHIN_US = {MINUTE_US: 60 * SECOND_US, HOUR_US: 3 * HOUR_US}
_LENGTHS_US = {
    "2 seconds": 2 * SECOND_US,
    "10 seconds": 10 * SECOND_US,
    "1 minute": MINUTE_US,
    "10 minutes": 10 * MINUTE_US,
    "1 hour": HOUR_US,
    "1 day": DAY_US,
    "1 week": 7 * DAY_US,
    "30 days": 30 * DAY_US,
    "1 year": 365 * DAY_US,
    "5 years": 1826 * DAY_US,
    "30 years": 10_958 * DAY_US,
}
_STEPS = {MINUTE_US: "minute", HOUR_US: "hour", DAY_US: "day"}


def show() -> None:
    asset = asset_choice.choose("Live", asset_choice.has_sensors, _NONE)
    if asset is None:
        return
    with source.open_view() as view:
        choices = traces.sensors_of(view, asset)
        controls = st.container(horizontal=True, vertical_alignment="bottom")
        with controls:
            sensors = choices[parts.choose("Sensors", [each.label for each in choices], "sensors")]
        if (last := traces.latest(view, sensors)) is None:
            parts.paragraph("These sensors have sent nothing yet.")
            return
        is_live = abs(view.now_us - last.at_us) < _LIVE_WITHIN_US[last.span_us]
        key = f"{asset.id} {sensors.label}"
        st.session_state.setdefault(f"mode {key}", _NOW if is_live else _PAST)
        mode = controls.segmented_control(
            "Show", [_NOW, _PAST], key=f"mode {key}", required=True, label_visibility="collapsed"
        )
        if mode == _PAST:
            with controls:
                period = _choose_period(view, sensors, last, key)
            _past(view, traces.past(view, asset, sensors, *period), last, key)
    if mode == _NOW:
        fast = last.span_us == MINUTE_US
        refreshing.every(_REDRAW_S if fast else refreshing.REFRESH_S)(_now)(asset, sensors)


def _now(asset: Asset, sensors: Sensors) -> None:
    found = source.live_trace(asset, sensors)
    if found is None:
        return
    trace, view = found
    behind_s = (view.now_us - trace.stop_us) / SECOND_US
    lately = f"{words.duration(round(abs(behind_s), 1))} {'ago' if behind_s >= 0 else 'ahead'}"
    parts.caption(
        f"The last sample is from {view.local(trace.stop_us):%Y-%m-%d %H:%M:%S %Z}, {lately}. "
        + _legend(trace)
    )
    live_chart.show(figures.signals(trace, _steady(view, trace.stop_us)), "live")
    _axles(view, trace, newest_first=True)


def _steady(view: View, at_us: int) -> timezone:
    """The site's time at that instant, held: a chart would fold over where the clock goes back."""
    local = view.local(at_us)
    return timezone(local.utcoffset() or timedelta(), f"{local:%Z}")


def _choose_period(view: View, sensors: Sensors, last: Latest, key: str) -> tuple[int, int]:
    """It starts at the liveliest minute, so that a replayed recording shows its axles at once."""
    fields = day_key, clock_key, length_key = f"day {key}", f"clock {key}", f"length {key}"

    def go(start_us: int, length: str) -> None:
        start = view.local(start_us)
        values = start.date(), f"{start:%H:%M:%S}", length
        st.session_state.update(zip(fields, values, strict=True))
        st.session_state[f"fold {key}"] = start.fold

    if zoom := st.session_state.pop(f"zoom {key}", None):
        go(*zoom)
    elif day_key not in st.session_state and last.span_us == MINUTE_US:
        go(traces.liveliest_us(view, sensors, last), "1 minute")
    elif day_key not in st.session_state:
        go(last.at_us - DAY_US + SECOND_US, "1 day")
    earliest, latest = view.today.replace(1900, 1, 1), view.today + timedelta(366)
    day = st.date_input("From", None, earliest, latest, day_key, format="YYYY-MM-DD", width=170)
    clock = st.text_input("At", key=clock_key, max_chars=8, width=100)
    length = st.selectbox("For", list(_LENGTHS_US), key=length_key, width=140)
    try:
        hour, minute, second = (*map(int, clock.replace(".", ":").split(":")), 0, 0)[:3]
        at = time(hour, minute, second, fold=st.session_state.get(f"fold {key}", 0))
    except ValueError:
        parts.notices([f"'{clock}' is no time such as 14:30:00, so midnight is shown."])
        at = time()
    start_us = to_us(datetime.combine(day or view.today, at, view.site.zone))
    length_us = _LENGTHS_US[length]
    for label, step_us in (("Earlier", -length_us), ("Later", length_us)):
        allowed = earliest < view.local(start_us + step_us).date() < latest
        st.button(label, on_click=go, args=(start_us + step_us, length), disabled=not allowed)
    return start_us, start_us + length_us


def _past(view: View, trace: Trace, last: Latest, key: str) -> None:
    newest = f"The last sample is from {words.moment(view.local(last.at_us))}."
    if not trace.lines:
        why = _EXPIRED if trace.expired else "There are no samples in this period."
        parts.paragraph(f"{why} {newest}")
        return
    zone = _steady(view, trace.start_us)
    parts.caption(
        f"{_legend(trace)} Drag across the chart to look closer. Times in {zone}. {newest}"
    )
    figure = figures.signals(trace, zone)
    figure.update_layout(dragmode="select", selectdirection="h")
    chart_key = f"past {key} {trace.start_us} {trace.stop_us}"

    def zoom() -> None:
        for box in st.session_state[chart_key].selection.box[:1]:
            ends = (datetime.fromisoformat(str(end)) for end in box["x"])
            start_us, stop_us = sorted(to_us(end.replace(tzinfo=zone)) for end in ends)
            fitting = (name for name, us in _LENGTHS_US.items() if us >= stop_us - start_us)
            length = next(fitting, "30 years")
            middle_us = (start_us + stop_us) // 2
            st.session_state[f"zoom {key}"] = middle_us - _LENGTHS_US[length] // 2, length

    st.plotly_chart(
        figure,
        key=chart_key,
        theme=None,
        on_select=zoom,
        selection_mode="box",
        config={"displayModeBar": False},
    )
    _axles(view, trace, newest_first=False)


def _legend(trace: Trace) -> str:
    if trace.step_us:
        strokes = f"Each stroke spans the good samples of one {_STEPS[trace.step_us]}."
        return f"{_EXPIRED} {strokes}" if trace.expired else strokes
    return "As received, less the resting level." if trace.levelled else "As received."


def _axles(view: View, trace: Trace, newest_first: bool) -> None:
    if not trace.axles:
        return
    parts.heading(f"{words.counted(len(trace.axles), 'axle')} in this period")
    heading = st.container()
    shown = (
        trace.axles[:-9:-1]
        if newest_first
        else trace.axles[parts.page_of(len(trace.axles), "axles")]
    )
    if newest_first and len(shown) < len(trace.axles):
        parts.caption(f"These are the newest {len(shown)}.")
    with heading:
        parts.table(
            ["Time", "Axle of its vehicle", "Speed, km/h", "Load, kN", "Dynamic factor in service"],
            (
                [
                    f"{view.local(axle.at_us):%H:%M:%S.%f}"[:-3],
                    str(axle.position + 1),
                    words.figure(axle.speed_kmh, ".0f"),
                    words.figure(axle.load_kn, ".0f"),
                    words.figure(axle.dynamic_factor, ".2f"),
                ]
                for axle in shown
            ),
        )
