"""Retention: seals old windows, and removes the frames and minute results that nothing needs."""

from lifecycle.retention.keeper import Keeper
from lifecycle.retention.removing import Outcome, apply
from lifecycle.retention.report import LoggerReport, Report, report

__all__ = ["Keeper", "LoggerReport", "Outcome", "Report", "apply", "report"]
