"""The health of the data: loggers, their gaps, coverage, sensor faults and the quarantine."""

from lifecycle.health.history import (
    DayCoverage,
    FailedWindow,
    Gap,
    LoggerEvent,
    SensorFault,
    coverage,
    events,
    failed_windows,
    gaps,
    sensor_faults,
)
from lifecycle.health.loggers import LoggerStatus, loggers
from lifecycle.health.quarantine import (
    QuarantinedMessage,
    QuarantineGroup,
    ask_retry,
    drop_quarantined,
    quarantine_groups,
    quarantined,
)
from store.quarantine import Choice

__all__ = [
    "Choice",
    "DayCoverage",
    "FailedWindow",
    "Gap",
    "LoggerEvent",
    "LoggerStatus",
    "QuarantineGroup",
    "QuarantinedMessage",
    "SensorFault",
    "ask_retry",
    "coverage",
    "drop_quarantined",
    "events",
    "failed_windows",
    "gaps",
    "loggers",
    "quarantine_groups",
    "quarantined",
    "sensor_faults",
]
