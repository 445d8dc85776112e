"""What a reader must know about a life before acting on it."""

import math

import numpy as np

from lifecycle.forecast.basis import Evidence
from lifecycle.forecast.premises import HORIZON_YEARS, Premises
from lifecycle.forecast.result import Life
from model.errors import enumeration

_SETTLED_AFTER_S = 7 * 86_400
_MOST_WEEK_ERROR = 0.05
_MOST_CHANCE_ERROR = 0.15
_OUTLASTS_A_BRIDGE_YEARS = 100


def doubts(life: Life, evidence: Evidence) -> list[str]:
    """Why the figures are provisional, if they are."""
    level = evidence.recent
    week, short = level.week, evidence.measured_s < _SETTLED_AFTER_S
    found = []
    if not week.reweighted:
        found.append(
            "Provisional: a day or less is measured, and it is taken to be typical. A recording "
            "of only a busy spell overstates the damage; a quiet one understates it."
            + " No weekday is measured, and those have most lorries."
            * week.only_weekend
        )
    elif unmeasured := week.unmeasured_blocks():
        found.append(
            f"Provisional: there is little or no data for {enumeration(unmeasured)}. "
            "Damage at those times follows an assumed weekly pattern of lorries."
        )
    elif short:
        found.append("Provisional: the measured time adds up to less than a week.")
    elif np.sqrt(np.mean(np.log(week.errors()) ** 2)) > _MOST_WEEK_ERROR:
        found.append("Provisional: many hours of the week were never measured.")
    elif not level.seasons.cover_the_year:
        found.append(
            "Provisional: only part of the year is measured, and the other seasons are taken "
            "to be like it."
        )
    elif math.sqrt(level.variance) > _MOST_CHANCE_ERROR:
        found.append("Provisional: the damage comes from a few events, so its rate is uncertain.")
    if found and not life.damage_measured:
        found.append(
            "No cycle so far did damage, but the record is too thin to prove that none will."
        )
    return found


def on_trend(evidence: Evidence, premises: Premises) -> list[str]:
    if not evidence.whole.trend:
        return []
    shown = math.expm1(premises.log_growth + evidence.whole.trend)
    return [
        f"The measured damage changes by about {shown:+.1%} a year, but the forecast assumes "
        f"{premises.growth or 0:+.1%}. Check `traffic_growth`."
    ]


ON_SPECTRUM = "All of its damage is assumed, from a spectrum and its traffic."


def on_life(life: Life, premises: Premises) -> list[str]:
    if life.damage is None:
        if life.unlimited:
            return [
                _why_unlimited(life, premises),
                "No range: the age is unknown. Set `installed`.",
            ]
        found = ["No life: the age is unknown. Set `installed`."]
        if life.damage_measured + life.damage_filled >= 1:
            found.append("Whatever its age, the damage since the first sample has used it up.")
        return found
    found = []
    if life.remaining_years == 0:
        found.append("The fatigue life is used up: Miner's sum has reached 1 on the design curve.")
    elif life.unlimited:
        found.append(_why_unlimited(life, premises))
    if premises.growth is None and life.damage_per_year:
        found.append("Traffic growth is not stated and is taken as 0. Set `traffic_growth`.")
    if premises.installed_us is not None and premises.installed_us > premises.now_us:
        found.append("It is not yet installed; its life includes the time until then.")
    return found


def _why_unlimited(life: Life, premises: Premises) -> str:
    if not life.damage_per_year:
        why = "No measurable damage: no stress range reaches the cut-off."
    else:
        shrinking = ", as traffic shrinks" if premises.log_growth < 0 else ""
        why = f"Miner's sum does not reach 1 within {HORIZON_YEARS:,.0f} years{shrinking}."
    if life.remaining_years_low is None or life.remaining_years_low > _OUTLASTS_A_BRIDGE_YEARS:
        return why
    return f"{why} With more stress or traffic than assumed it may: see the low end of the range."
