"""What the weeks of a long record show: a yearly swing, and a trend."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats

_SWING_SPREAD = 0.12
"""Of the sine and of the cosine of a yearly swing. Our assumption."""
_MOST_SWING = 0.5
_SHAPE_DOUBT = 1 / 3
"""A year is no sine, so this share of the correction for seasons counts as its error."""
_USED_UP_TO, _UNUSED_FROM = 0.5, 0.7
"""One-sidedness. An unbroken record has these after seven months and after five and a half."""

_TREND_FROM_YEARS = 2.0
_TREND_FROM_WEEKS = 52
_LEAST_TREND = 0.005


@dataclass(frozen=True, eq=False)
class Seasons:
    swing: Floats
    """Of the cosine and the sine; 0 where too little of the year is measured to use it."""
    lean: Floats
    """The mean cosine and sine of the measured time."""
    variance: float
    """Of the yearly mean, from uneven cover of the year."""
    unexplained: Floats
    """The weeks' departures, less the swing."""

    @property
    def one_sidedness(self) -> float:
        """1 if the rate rests on one day of the year, and 0 if evenly on all seasons."""
        return float(np.hypot(*self.lean))

    @property
    def cover_the_year(self) -> bool:
        return self.one_sidedness <= _USED_UP_TO

    @property
    def yearly_factor(self) -> float:
        """The mean rate of a year over that of the measured time."""
        return float(1 - self.swing @ self.lean)

    def factor(self, years: Floats) -> Floats:
        """The rate at these times over that of the measured time."""
        return self.yearly_factor + _phases(years) @ self.swing


class Weeks:
    """For each week, how much of the rate rests on it and how far it departs from the mean."""

    def __init__(self, reliance: Floats, departures: Floats, weighted_years: Floats) -> None:
        used = reliance > 0
        self.reliance, self.departures = reliance[used], departures[used]
        self._years = weighted_years[used] / self.reliance
        self._phases = _phases(self._years)

    def seasons(self, scatter: float) -> Seasons:
        """A ridge fit: the swing is measured as far as the record shows it, and else assumed."""
        lean = self.reliance @ self._phases
        terms = self._phases - lean
        weighted = terms * self.reliance[:, None]
        covariance = np.linalg.inv(weighted.T @ terms / scatter + np.eye(2) / _SWING_SPREAD**2)
        swing = covariance @ (self.departures @ terms) / scatter
        trust = np.interp(np.hypot(*lean), [_USED_UP_TO, _UNUSED_FROM], [1, 0])
        used = swing * trust * _MOST_SWING / max(np.hypot(*swing), _MOST_SWING)
        doubted = swing - used + _SHAPE_DOUBT * used
        variance = (doubted @ lean) ** 2 + lean @ covariance @ lean
        return Seasons(used, lean, float(variance), self.departures - weighted @ swing)

    def trend(self) -> float:
        """The slope beside a yearly swing, if it is over three standard errors."""
        years, root = self._years, np.sqrt(self.reliance)
        if len(years) < _TREND_FROM_WEEKS or np.ptp(years) < _TREND_FROM_YEARS:
            return 0.0
        terms = np.column_stack([years - years.mean(), np.ones_like(years), self._phases])
        terms, values = terms * root[:, None], self.departures / root
        solver = np.linalg.pinv(terms)
        slope = float(solver[0] @ values)
        error = float(np.linalg.norm(solver[0] * (values - terms @ (solver @ values))))
        return slope if abs(slope) > max(3 * error, _LEAST_TREND) else 0.0


def _phases(years: Floats) -> Floats:
    return np.column_stack([np.cos(2 * np.pi * years), np.sin(2 * np.pi * years)])
