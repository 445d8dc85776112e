"""What planners write in a cell, in English and in Dutch."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from lifecycle.sheets import Language
from model.errors import InputError, suggestion

CLEAR = ("(clear)", "(wissen)")
"""An empty cell changes nothing, so taking a value away needs a word."""

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))


def tidy(text: str) -> str:
    """On one line, and without what a copied text drags along."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


@lru_cache(maxsize=4096)
def squeeze(text: str) -> str:
    """Only its letters and digits, in lower case and without accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def spellings(text: str) -> frozenset[str]:
    return frozenset(squeeze(each) for each in text.split(","))


UNKNOWN = spellings(
    "-, n/a, #N/B, nvt, unknown, onbekend, none, geen, null, nan, never, nooit, tbd, ntb"
)


class Choices:
    """Each value with its Dutch name, and then its other names."""

    def __init__(self, names: Mapping[str, str], endings: str = "") -> None:
        self._dutch = {value: text.split(",")[0] for value, text in names.items()}
        self._values = {
            word: value for value, text in names.items() for word in spellings(f"{value},{text}")
        }
        self._endings = re.compile(endings or "$^")

    def find(self, text: str) -> str | None:
        word = squeeze(text)
        return self._values.get(word) or self._values.get(self._endings.sub("", word, count=1))

    def read(self, text: str) -> str:
        if value := self.find(text):
            return value
        hint = suggestion(text[:60], dict.fromkeys((*self.names("en"), *self.names("nl"))))
        raise InputError(f"'{text[:60]}' is not known. {hint}")

    def name(self, value: str, language: Language) -> str:
        return self._dutch[value] if language == "nl" else value

    def names(self, language: Language) -> list[str]:
        return [self.name(value, language) for value in self._dutch]


ASSET_TYPES = Choices(
    {
        "buried-joint": "verborgen voeg, buried, verborgen, onzichtbare voeg",
        "flexible-plug-joint": "flexibele voeg, flexible plug, flexible, flexibele, plug, "
        "asphaltic plug, bitumineuze, bitumenvoeg",
        "nosing-joint": "enkelvoudige voeg, nosing, enkelvoudige, single seal, strip seal, "
        "randprofielvoeg",
        "mat-joint": "mattenvoeg, mat, matten, rubbermat",
        "cantilever-joint": "vingervoeg, cantilever, finger, cantilever finger, vinger, "
        "uitkragende, uitkragende vinger, sinusvoeg, finger plate, comb, kamvoeg",
        "supported-joint": "ondersteunde voeg, supported, ondersteunde, ondersteunde vinger, "
        "supported finger, sleepplaat, sliding plate",
        "modular-joint": "lamellenvoeg, modular, lamellen, meervoudige, multi seal, modulaire, "
        "rijrooster, balkrooster",
        "elastomeric-bearing": "rubberoplegging, elastomeric, rubber bearing, rubberen oplegging, "
        "elastomeeroplegging, gewapende rubberoplegging, oplegblok, laminated elastomeric, "
        "laminated elastomeric bearing, elastomeric pad",
        "roller-bearing": "roloplegging, roller, stalen roloplegging",
        "pot-bearing": "potoplegging, pot",
        "rocker-bearing": "taatsoplegging, rocker, kanteloplegging, lijnoplegging, puntoplegging",
        "spherical-bearing": "bolsegmentoplegging, spherical, bolsegment, boloplegging, "
        "kalotoplegging",
        "guide-bearing": "geleideoplegging, guide, geleidingsoplegging",
        "tension-compression-bearing": "trek-drukoplegging, tension compression",
        "other": "overig, overige, anders",
    },
    endings="(expansion)?joints?$|voeg(en|overgang(en)?)?$|s$|(?<=oplegging)en$",
)
DECKS = Choices(
    {
        "concrete": "beton, betonnen, gewapend beton, voorgespannen beton, reinforced concrete, "
        "prestressed concrete",
        "steel": "staal, stalen",
        "composite": "staal-beton, steel-concrete",
        "timber": "hout, houten, wood",
        "other": "overig, overige, anders",
    }
)
DURABILITIES = Choices(
    {"low": "laag, l", "medium": "middel, gemiddeld, m", "high": "hoog, h"}
    | {"very-high": "zeer hoog, vh"}
)
CORROSIVITIES = Choices(
    {name: name for name in ("C1", "C2", "C3", "C4")} | {"C5": "C5, C5-I, C5-M", "CX": "CX"}
)
FLAGS = Choices({"yes": "ja, y, j, true, waar, 1, x", "no": "nee, n, false, onwaar, 0"})
PART_TYPES = Choices(
    {
        "seal": "afdichting, seals, afdichtingen, afdichtingsprofiel, afdichtingsprofielen, "
        "rubberprofiel",
        "pot-seal": "potafdichting, pot seals",
        "control-spring": "stuurveer, control springs, springs, spring, stuurveren, veren",
        "sliding-element": "glijelement, sliding elements, glijelementen, glijplaat",
        "ptfe": "PTFE, teflon",
        "support-bar": "traverse, support bars, traversen",
    }
)

MONTHS = {
    word: number
    for number, text in enumerate(
        (
            "jan, january, januari",
            "feb, february, februari",
            "mar, march, mrt, maart",
            "apr, april",
            "may, mei",
            "jun, june, juni",
            "jul, july, juli",
            "aug, august, augustus",
            "sep, sept, september",
            "oct, october, okt, oktober",
            "nov, november",
            "dec, december",
        ),
        start=1,
    )
    for word in spellings(text)
}
