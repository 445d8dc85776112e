"""The columns that a register can have, and the keys of the site that they stand for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from lifecycle.register import words
from lifecycle.register.words import Choices, spellings
from lifecycle.sheets import Language

Scope = Literal["bridge", "asset", "inspection", "part", "coating"]
Kind = Literal["id", "text", "choice", "flag", "date", "dates", "number", "amount", "lanes"]
"""An amount is a count or a sum of money, in which three digits behind a mark are thousands."""


@dataclass(frozen=True, eq=False)
class Field:
    scope: Scope
    key: str
    kind: Kind
    english: str
    dutch: str
    others: str = ""
    """Further headings, between commas."""
    choices: Choices | None = None
    units: Mapping[str, float] = field(default_factory=dict)
    """With the factor to the unit of the key."""
    inspection: str = ""
    usual: bool = False
    """It is exported even when empty."""

    def heading(self, language: Language, number: int = 0) -> str:
        own = self.dutch if language == "nl" else self.english
        if self.scope not in GROUPS:
            return own
        return f"{GROUPS[self.scope][language == 'nl']} {number} {own}".strip()


GROUPS = {"part": ("part", "onderdeel"), "coating": ("coating", "conservering", "paint", "verf")}


def _units(names: str, factor: float = 1.0) -> dict[str, float]:
    return dict.fromkeys(spellings(names), factor)


_YEARS = _units("years, year, yr, yrs, y, jaar, jaren, jr, j, in years, in jaren") | _units(
    "months, month, maanden, maand, mnd", 1 / 12
)
_DEGREES = _units("deg, degrees, graden, WGS84, °")
_MONEY = _units("EUR, euro, GBP, USD, €")
_LORRIES = _units("per year, per jaar, year, jaar, slow lane, rechterrijstrook")
_MICRONS = _units("um, µm, mu, micron, microns") | _units("mm", 1000)
_LIFE = "life, levensduur, life years"
_FITTED = "installation date, installation, date installed, year installed, installation year, "
_FITTED += "install date, plaatsingsdatum, inbouwdatum, ingebouwd, bouwjaar, aanlegjaar, "
_FITTED += "installatiedatum, datum plaatsing, jaar van plaatsing, inbouwjaar"
_GONE = "removed, verwijderd, buiten gebruik"


def _inspection_fields(kind: str, dutch: str, *others: str) -> tuple[Field, ...]:
    names = (f"{kind} inspection", dutch, *others)

    def headings(*patterns: str) -> str:
        return ",".join(pattern.format(name) for pattern in patterns for name in names)

    last = headings(
        "{}", "last {}", "laatste {}", "{} last", "{} date", "datum {}", "datum laatste {}"
    )
    interval = headings("{} interval", "interval {}", "{} interval years")
    return (
        Field("inspection", "last", "date", f"last {names[0]}", f"laatste {dutch}", last,
              inspection=kind, usual=True),
        Field("inspection", "interval_years", "number", f"{names[0]} interval (years)",
              f"interval {dutch} (jaar)", interval, units=_YEARS, inspection=kind),
        Field("inspection", "required", "flag", f"{names[0]} required", f"{dutch} vereist",
              inspection=kind),
    )  # fmt: skip


# fmt: off
FIELDS = (
    Field("bridge", "id", "id", "bridge", "brug",
          "bridge id, bridge code, bridge number, bridge no, structure, structure id, brug id, "
          "brugcode, brugnummer, kunstwerk, kunstwerkcode, kunstwerknummer, objectcode, topcode",
          usual=True),
    Field("bridge", "name", "text", "bridge name", "brugnaam",
          "structure name, naam brug, kunstwerknaam, naam kunstwerk, objectnaam", usual=True),
    Field("asset", "id", "id", "asset", "element",
          "id, asset id, asset code, asset number, asset no, element id, elementcode, "
          "elementnummer, code, kenmerk", usual=True),
    Field("asset", "name", "text", "name", "naam", "asset name, elementnaam", usual=True),
    Field("asset", "type", "choice", "type", "soort",
          "asset type, family, joint type, joint family, bearing type, familie, voegfamilie, "
          "voegtype, type voeg, type voegovergang, type oplegging, elementtype",
          words.ASSET_TYPES, usual=True),
    Field("asset", "supplier", "text", "supplier", "leverancier",
          "manufacturer, make, fabrikant, fabricaat, merk, producent", usual=True),
    Field("asset", "type_code", "text", "type code", "typecode",
          "model, product, product code, typeaanduiding, typenummer", usual=True),
    Field("asset", "installed", "date", "installed", "geplaatst", _FITTED, usual=True),
    Field("asset", "design_life_years", "number", "design life (years)",
          "ontwerplevensduur (jaar)", _LIFE, units=_YEARS, usual=True),
    Field("asset", "lorries_per_year", "amount", "lorries per year", "vrachtwagens per jaar",
          "trucks per year, lorries/year, vrachtwagens/jaar, vrachtauto's per jaar, Nobs",
          units=_LORRIES, usual=True),
    Field("asset", "rated_lorries_per_year", "amount", "rated lorries per year",
          "ontwerpaantal vrachtwagens per jaar", units=_LORRIES),
    Field("asset", "traffic_growth", "number", "traffic growth", "verkeersgroei",
          units={"%": 0.01} | _units("per year, per jaar")),
    Field("asset", "closes_lanes", "lanes", "closes lanes", "af te sluiten rijstroken"),
    *_inspection_fields("condition", "toestandsinspectie", "condition"),
    *_inspection_fields("principal", "instandhoudingsinspectie", "principal", "hoofdinspectie"),
    Field("part", "id", "id", "", "", "id, name, naam", usual=True),
    Field("part", "type", "text", "type", "soort", usual=True),
    Field("part", "installed", "date", "installed", "geplaatst", _FITTED, usual=True),
    Field("part", "replaced", "dates", "replaced", "vervangen",
          "last replaced, laatst vervangen, replaced on, vervangen op", usual=True),
    Field("part", "life_years", "number", "life (years)", "levensduur (jaar)", units=_YEARS,
          usual=True),
    Field("part", "slide_allowance_m", "number", "slide allowance (m)", "toelaatbare glijweg (m)",
          units={"m": 1, "km": 1000}),
    Field("part", "seal_allowance_m", "number", "seal allowance (m)",
          "toelaatbare afdichtingsweg (m)", units={"m": 1, "km": 1000}),
    Field("part", "retired", "flag", "retired", "vervallen", _GONE),
    Field("coating", "id", "id", "", "", "id, name, naam", usual=True),
    Field("coating", "system", "text", "system", "systeem", "ssysteem", usual=True),
    Field("coating", "applied", "date", "applied", "aangebracht",
          "date, datum, year, jaar, applied on, aangebracht op", usual=True),
    Field("coating", "corrosivity", "choice", "corrosivity", "corrosiviteit",
          "corrosivity category, corrosieklasse, corrosiviteitsklasse", words.CORROSIVITIES,
          usual=True),
    Field("coating", "rated_corrosivity", "choice", "rated corrosivity", "ontwerpcorrosiviteit",
          choices=words.CORROSIVITIES),
    Field("coating", "durability", "choice", "durability", "duurzaamheid", "duurzaamheidsklasse",
          words.DURABILITIES, usual=True),
    Field("coating", "life_years", "number", "life (years)", "levensduur (jaar)", units=_YEARS),
    Field("coating", "thickness_um", "number", "thickness (µm)", "laagdikte (µm)", "dikte",
          units=_MICRONS, usual=True),
    Field("coating", "retired", "flag", "retired", "vervallen", _GONE),
    Field("bridge", "deck", "choice", "deck", "dek",
          "deck material, deck type, brugdek, rijdek, dekmateriaal", words.DECKS, usual=True),
    Field("bridge", "latitude", "number", "latitude", "breedtegraad", "lat", units=_DEGREES,
          usual=True),
    Field("bridge", "longitude", "number", "longitude", "lengtegraad", "lon, lng, long",
          units=_DEGREES, usual=True),
    Field("bridge", "traffic_lanes", "number", "traffic lanes", "rijstroken",
          "lanes, number of lanes, aantal rijstroken", usual=True),
    Field("bridge", "resurfacing", "dates", "resurfacing", "asfaltering",
          "next resurfacing, resurfacing date, geplande asfaltering, vervanging deklaag",
          usual=True),
    Field("bridge", "closure_cost", "amount", "closure cost", "kosten afsluiting",
          "afsluitkosten", units=_MONEY),
    Field("asset", "retired", "flag", "retired", "vervallen", _GONE, usual=True),
)
# fmt: on
