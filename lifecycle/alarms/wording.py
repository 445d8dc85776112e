"""The plain text of notices."""

from collections import Counter
from collections.abc import Iterator, Sequence

from lifecycle.alarms.listing import AlarmStatus, MuteStatus
from lifecycle.alarms.verdicts import SEVERITIES, rank
from model.errors import counted
from model.printable import one_line
from model.site.alarms import Severity
from store.notices import Notice

MOST_LISTED = 20

_LONGEST_LINE = 600

TEST = Notice(
    "info", "jointlife: test notice", "This is a test. Notices of alarms will arrive in this way."
)


def news(raised: Sequence[AlarmStatus], cleared: Sequence[AlarmStatus]) -> Notice:
    if len(raised) == 1:
        title = f"{raised[0].severity}: {_heading(raised[0])}"
    elif raised:
        title = _tally(raised)
    else:
        title = f"cleared: {_heading(cleared[0]) if len(cleared) == 1 else _tally(cleared)}"
    lines = [*_listed(raised), *_section("Cleared, after saying:", list(_listed(cleared)))]
    return Notice(_gravest(raised), f"jointlife: {title}", "\n".join(lines).strip())


def digest(
    day: str,
    opened: Sequence[AlarmStatus],
    cleared: Sequence[AlarmStatus],
    mutes: Sequence[MuteStatus],
    remarks: Sequence[str],
) -> Notice:
    muted = [_line(f"{m.scope} {m.target}, until {m.until:%Y-%m-%d %H:%M}") for m in mutes]
    lines = [
        *map(_line, remarks[:MOST_LISTED]),
        *_section("Not acknowledged:", list(_listed([a for a in opened if not a.acknowledged]))),
        *_section("Acknowledged and still open:", _by_kind([a for a in opened if a.acknowledged])),
        *_section("Cleared since the last digest:", _by_kind(cleared)),
        *_section(f"Muted ({len(muted):,}):", muted[:5]),
    ]
    title = f"jointlife: digest of {day}: {_tally(opened) if opened else 'no open alarms'}"
    return Notice(_gravest(opened), title, "\n".join(lines).strip(), is_digest=True)


def joined(waiting: Sequence[Notice]) -> Notice:
    if len(waiting) == 1:
        return waiting[0]
    gravest = max(reversed(waiting), key=lambda notice: rank(notice.level))
    title = f"{gravest.title} (and {counted(len(waiting) - 1, 'other notice')})"
    return Notice(gravest.level, title, "\n\n".join(f"{n.title}\n\n{n.body}" for n in waiting))


def _gravest(alarms: Sequence[AlarmStatus]) -> Severity:
    return SEVERITIES[max((rank(alarm.severity) for alarm in alarms), default=0)]


def _tally(alarms: Sequence[AlarmStatus]) -> str:
    critical = sum(alarm.severity == "critical" for alarm in alarms)
    return counted(len(alarms), "alarm") + (f", {critical:,} critical" if critical else "")


def _heading(alarm: AlarmStatus) -> str:
    place = f"{alarm.place} on {alarm.bridge}" if alarm.bridge else alarm.place
    return _line(f"{alarm.title}, {place}{' (simulated)' if alarm.simulated else ''}")


def _listed(alarms: Sequence[AlarmStatus]) -> Iterator[str]:
    """The gravest first; among those the rare kinds, which thousands of one kind must not bury."""
    kinds = Counter(alarm.kind for alarm in alarms)
    ordered = sorted(alarms, key=lambda alarm: (-rank(alarm.severity), kinds[alarm.kind]))
    for alarm in ordered[:MOST_LISTED]:
        raised = f"alarm {alarm.id}, raised {alarm.raised:%Y-%m-%d %H:%M}"
        yield _line(f"{alarm.severity.upper()}: {_heading(alarm)} ({raised}). {alarm.text}")
    yield from _section("And further:", _by_kind(ordered[MOST_LISTED:]))


def _by_kind(alarms: Sequence[AlarmStatus]) -> list[str]:
    titles = Counter(alarm.title for alarm in alarms)
    return [f"{title}: {count:,}" for title, count in titles.most_common()]


def _section(heading: str, lines: Sequence[str]) -> list[str]:
    return ["", heading, *lines] if lines else []


def _line(text: str) -> str:
    """A name or a logger's report must not pass for a line of our own, or a mail's header."""
    return one_line(text, _LONGEST_LINE)
