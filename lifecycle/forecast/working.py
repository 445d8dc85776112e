"""The steps from a record or a spectrum to its life, with the numbers filled in."""

from lifecycle.forecast.basis import Basis, Evidence
from lifecycle.forecast.course import Courses
from lifecycle.forecast.premises import HORIZON_YEARS, Premises
from lifecycle.forecast.result import Life
from model.clock import YEAR_S
from processing.design.working import Step, figure

_MINER = "EN 1993-1-9:2005, A.5"
_LIMIT = "EN 1993-1-9:2005, A.6"
_METHOD = "own method"


def steps(
    life: Life, basis: Basis, premises: Premises, evidence: Evidence | None
) -> tuple[Step, ...]:
    central, k = Courses.central(basis, premises), premises.log_growth
    found = [Step("Growth constant k", f"ln(1 + {figure(premises.growth or 0)})", k, "1/year", "")]
    if evidence is None:
        found.append(Step("Damage a year", "sum of n / N", life.damage_per_year, "1/year", _MINER))
    else:
        found += _measured(life, evidence)
    if life.damage is None or life.damage_before is None:
        why = "no limit: no damage" if life.unlimited else "unknown: no installation date"
        return (*found, Step("Remaining life", why, None, "years", _METHOD))

    parts = (life.damage_before, life.damage_measured, life.damage_filled)
    before = "Damage before monitoring" if evidence else "Damage since installation"
    found += [
        Step(before, _before(life, central), life.damage_before, "", _METHOD),
        Step("Damage to date", " + ".join(map(figure, parts)), life.damage, "", _MINER),
    ]
    per_year = central.future_per_year().item()
    if (premises.future_traffic, premises.future_stress) != (1, 1):
        formula = (
            f"damage a year with every range x {figure(premises.future_stress)} "
            f"and every count x {figure(premises.future_traffic)}"
        )
        found.append(Step("Damage a year from now on", formula, per_year, "1/year", _MINER))
    formula = _remaining(life, life.damage, per_year, central)
    return (*found, Step("Remaining life", formula, life.remaining_years, "years", _LIMIT))


def _measured(life: Life, evidence: Evidence) -> list[Step]:
    damage, years = life.damage_measured, evidence.measured_s / YEAR_S
    plain = damage / years
    found = [
        Step("Measured damage", "sum of n / N over the rainflow cycles", damage, "", _MINER),
        Step("Measured time", f"{figure(evidence.measured_s)} s", years, "years", ""),
    ]
    formula = f"{figure(damage)} / {figure(years)}"
    if plain:
        grown = evidence.measured_s / float(evidence.whole.week.exposure_s.sum())
        weighted = life.damage_per_year / plain / grown
        found += [
            Step("Growth since measuring", "traffic now / mean while measured", grown, "", _METHOD),
            Step("Weighting", "mean of all hours / mean as measured", weighted, "", _METHOD),
        ]
        formula += f" x {figure(grown)} x {figure(weighted)}"
    gaps = "sum of missing time x rate of its hour of the week x exp(k t)"
    return [
        *found,
        Step("Damage a year", formula, life.damage_per_year, "1/year", _METHOD),
        Step("Damage filled in", gaps, life.damage_filled, "", _METHOD),
    ]


def _before(life: Life, central: Courses) -> str:
    basis, k = central.basis, central.premises.log_growth
    if central.entered is not None:
        return "entered"
    age, watched = -central.installed_years, abs(basis.first_years)
    if age <= watched:
        return "0"
    rate = figure((life.damage_measured or life.damage_per_year) * basis.past_rate.per_year)
    if not k:
        return f"{rate} x ({figure(age)} - {figure(watched)})"
    now, then = (f"exp({figure(-k)} x {figure(years)})" for years in (watched, age))
    return f"{rate} x ({now} - {then}) / {figure(k)}"


def _remaining(life: Life, damage: float, per_year: float, central: Courses) -> str:
    k, wait = central.premises.log_growth, max(central.installed_years, 0)
    if life.unlimited:
        return f"over {HORIZON_YEARS:,.0f} years"
    if damage >= 1:
        return "used up"
    rate = figure(per_year)
    if k and wait:
        rate = f"({rate} x exp({figure(k)} x {figure(wait)}))"
    formula = f"(1 - {figure(damage)}) / {rate}"
    if k:
        formula = f"ln(1 + {figure(k)} x {formula}) / {figure(k)}"
    return f"{figure(wait)} + {formula}" if wait else formula
