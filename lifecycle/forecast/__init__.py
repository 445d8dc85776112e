"""Remaining fatigue life of one detail, with its range. Pure: no store and no clock.

docs/life-method.md sets out the method.
"""

from lifecycle.forecast.life import from_record, from_spectrum
from lifecycle.forecast.outlook import Outlook, record_outlook, spectrum_outlook
from lifecycle.forecast.premises import HORIZON_YEARS, Premises, Record
from lifecycle.forecast.result import Life

__all__ = [
    "HORIZON_YEARS",
    "Life",
    "Outlook",
    "Premises",
    "Record",
    "from_record",
    "from_spectrum",
    "record_outlook",
    "spectrum_outlook",
]
