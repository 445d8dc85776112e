"""Where a source's frames and troubles go."""

import re
from dataclasses import dataclass

from edge.agent import Agent
from edge.follow.clocks import ClockWatch
from edge.reports import Reports
from edge.spool import Spool
from model.heartbeat import Report

_ABOUT_CLOCKS = re.compile(r"summer time|has twice|--timezone")


@dataclass(frozen=True)
class Outlet:
    agent: Agent
    spool: Spool
    reports: Reports
    clocks: ClockWatch

    def warn(self, name: str, warnings: list[str]) -> None:
        """A reader's warnings. One a day is reported of those that only differ in their file."""
        for warning in warnings:
            if "clock was not set" in warning or "time goes back" in warning:
                continue  # The watch on clocks says more.
            report = Report("clock" if _ABOUT_CLOCKS.search(warning) else "file", warning)
            self.reports.add_once(report, warning.replace(name, ""), 24 * 3600)

    def tell_full(self) -> None:
        if self.agent.cramped or not self.spool.has_room(self.spool.limit_bytes // 50):
            text = "the spool or its disk is full. Files wait until there is room."
            self.reports.add_once(Report("spool", text), text)
