"""The over-rolling test of EAD 120109-00-0107, annex C. Clause numbers here are that annex's.

It gives the total dynamic factor: the structure's amplification and the vehicle's bounce together.
"""

from processing.rollover.annex import Check, Conditions, SpeedClass
from processing.rollover.evaluation import evaluate_rollover, fractile
from processing.rollover.results import Crossing, Effects, Rollover, SpeedResult

__all__ = [
    "Check",
    "Conditions",
    "Crossing",
    "Effects",
    "Rollover",
    "SpeedClass",
    "SpeedResult",
    "evaluate_rollover",
    "fractile",
]
