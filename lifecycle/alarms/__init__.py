"""Alarms: raising and clearing them, what people do with them, and their notices."""

from lifecycle.alarms.actions import acknowledge, clear
from lifecycle.alarms.checking import Round, check, check_afresh
from lifecycle.alarms.listing import (
    AlarmEvent,
    AlarmStatus,
    MuteStatus,
    Overview,
    Selection,
    alarm_history,
    overview,
)
from lifecycle.alarms.muting import mute, unmute
from lifecycle.alarms.verdicts import KINDS, SEVERITIES, TITLES
from lifecycle.alarms.watch import Vigilance, vigilance

__all__ = [
    "KINDS",
    "SEVERITIES",
    "TITLES",
    "AlarmEvent",
    "AlarmStatus",
    "MuteStatus",
    "Overview",
    "Round",
    "Selection",
    "Vigilance",
    "acknowledge",
    "alarm_history",
    "check",
    "check_afresh",
    "clear",
    "mute",
    "overview",
    "unmute",
    "vigilance",
]
