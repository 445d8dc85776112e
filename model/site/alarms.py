"""The keys of a site file that concern alarms and notices."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from model.errors import InputError
from model.site.fields import Number, Positive, Table

Severity = Literal["info", "warning", "critical"]
Kind = Literal[
    "overloaded-axle",
    "dynamic-factor",
    "damage-ahead",
    "short-life",
    "frequency-change",
    "bearing-fault",
    "joint-fault",
    "limit-exceeded",
    "sensor-fault",
    "silent-logger",
    "logger-fault",
    "overdue-work",
]

FATIGUE_AXLE_KN = 210.0
"""FLM1EJ's 273 kN without its dynamic factor of 1.3 (EAD 120109-00-0107, D.2.3.3.2)."""
CHARACTERISTIC_AXLE_KN = 300.0
"""The axle of the static design (EAD 120109-00-0107, table D.3)."""
RETEST_FREQUENCY_DROP = 0.1
"""Test results hold while frequencies stay above 90 % (EAD 120109-00-0107, annex C)."""

_Load = Annotated[Number, Field(ge=10, le=2000)]
_Years = Annotated[Number, Field(ge=0, le=100)]
_Share = Annotated[Positive, Field(le=1)]
_Ratio = Annotated[Number, Field(ge=1, le=1000)]
_Minutes = Annotated[Number, Field(ge=0, le=1440)]
_RISING = (("axle_kn", "axle_critical_kn"), ("life_critical_years", "life_years"))


class _Switches(Table):
    off: tuple[Kind, ...] = ()


class AssetLimits(_Switches):
    """[asset.alarms]. Defaults without a source are our own choice."""

    axle_kn: _Load = FATIGUE_AXLE_KN
    axle_critical_kn: _Load = CHARACTERISTIC_AXLE_KN
    dynamic_critical_ratio: _Ratio = 1.5
    damage_ratio: _Ratio = 1.25
    life_years: _Years = 5.0
    life_critical_years: _Years = 1.0
    frequency_critical_drop: _Share = RETEST_FREQUENCY_DROP
    critical_utilisation: _Ratio = 1.2
    bad_sample_share: _Share = 0.2
    overdue_critical_days: Annotated[Number, Field(ge=0, le=36_500)] | None = None

    @model_validator(mode="after")
    def _critical_is_the_worse(self) -> Self:
        for low, high in _RISING:
            if {low, high} <= self.model_fields_set and getattr(self, low) > getattr(self, high):
                raise InputError(f"{low} must not be more than {high}")
        return self


class LoggerLimits(_Switches):
    """[logger.alarms]. The defaults are our own choice."""

    silent_minutes: Annotated[Number, Field(ge=1, le=1e6)] = 15.0
    silent_paces: Annotated[Number, Field(ge=0, le=1000)] = 3.0
    """A slow logger may also miss this many of its usual waits."""
    silent_critical_hours: Annotated[Positive, Field(le=1e5)] = 24.0
    clock_offset_s: Annotated[Positive, Field(le=1e9)] = 60.0
    disk_free_mb: Annotated[Number, Field(ge=0, le=1e9)] = 200.0
    spool_share: _Share = 0.8


class AlarmAsset(Table):
    """Keys of an [[asset]]."""

    alarms: AssetLimits | None = None


class AlarmLogger(Table):
    """Keys of a [[logger]]."""

    alarms: LoggerLimits | None = None


class Alarms(AssetLimits, LoggerLimits):
    """[alarms]"""

    hysteresis: Annotated[Number, Field(ge=0, le=0.5)] = 0.05
    """The share by which a value must be back inside its threshold."""
    clear_minutes: _Minutes = 15.0
    """How long a cause that comes and goes must have been away."""
    event_days: Annotated[Positive, Field(le=365)] = 7.0
    """How long an overloaded axle or a loss of samples keeps its alarm open."""
    notice_minutes: _Minutes = 5.0
    """The least time between two notices, unless an alarm is critical."""
    digest: bool = True
    digest_hour: Annotated[Number, Field(ge=0, lt=24)] = 7.0

    def for_one(self, own: AssetLimits | LoggerLimits | None) -> Self:
        """With the keys that an asset or a logger sets itself."""
        if own is None:
            return self
        return self.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})
