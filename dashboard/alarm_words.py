"""Alarms as people read them, on pages and in reports. A severity has a word and a sign."""

from collections.abc import Sequence

from markupsafe import Markup

from dashboard import marks, words
from lifecycle.alarms import AlarmStatus, Overview
from model.site import Site

_SIGNS: dict[str, tuple[str, marks.Tone]] = {
    "critical": ("▲", "urgent"),
    "warning": ("◆", "warning"),
    "info": ("●", ""),
}
_NAMED_IN_A_CELL = 2


def severity(alarm: AlarmStatus, text: str | None = None) -> Markup:
    sign, tone = _SIGNS[alarm.severity]
    return marks.tag(f"{sign} {text or alarm.severity}", tone)


def by_asset(site: Site, alarms: Sequence[AlarmStatus]) -> dict[str, list[AlarmStatus]]:
    """A logger's alarm concerns every asset that it watches."""
    found: dict[str, list[AlarmStatus]] = {}
    for alarm in alarms:
        logger = None if alarm.asset else site.find_logger(alarm.logger or "")
        for asset_id in {each.asset for each in logger.channel} if logger else {alarm.asset or ""}:
            found.setdefault(asset_id, []).append(alarm)
    return found


def cell(alarms: Sequence[AlarmStatus]) -> str:
    """Of alarms with the gravest first."""
    kinds = list({each.title: each for each in reversed(alarms)}.values())
    kinds.sort(key=alarms.index)
    lines = [severity(each, each.title) for each in kinds[:_NAMED_IN_A_CELL]]
    if rest := kinds[_NAMED_IN_A_CELL:]:
        lines[-1] += marks.quiet(f"\xa0+{len(rest)}")
    return Markup("<br>").join(lines) or words.UNKNOWN


def tile(found: Overview) -> tuple[str, str, str]:
    if found.checked is None:
        return "Open alarms", "not checked", "No check has run yet"
    critical = sum(each.severity == "critical" for each in found.alarms)
    new = sum(each.acknowledged is None for each in found.alarms)
    remark = f"{critical:,} critical, {new:,} not acknowledged" if found.alarms else ""
    return "Open alarms", f"{len(found.alarms):,}", remark or f"as of {words.moment(found.checked)}"


def state(alarm: AlarmStatus) -> str:
    return f"Raised {words.moment(alarm.raised)}; {alarm.state}."


def table(alarms: Sequence[AlarmStatus]) -> words.Table:
    return ["Severity", "Where", "What"], [
        [
            severity(each),
            each.place,
            marks.two_lines(Markup("<b>{}.</b> {}").format(each.title, each.text), state(each)),
        ]
        for each in alarms
    ]
