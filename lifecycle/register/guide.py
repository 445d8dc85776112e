"""The sheet of a workbook that tells a planner how to fill in the register."""

from lifecycle.register.tables import GUIDE
from lifecycle.sheets import Language, Sheet

_LINES = {
    "en": (
        ("Subject", "How", "Example"),
        ("Rows", "One for each joint or bearing.", ""),
        ("Needed", "The columns bridge, asset and type.", "river, river-j1, modular-joint"),
        ("Ids", "An asset's id is unique among all bridges, and stays.", "river-j1"),
        ("Bridges", "State name, deck and lanes on any one of its rows.", ""),
        ("Dates", "A year alone is read as 1 January.", "2012-06-01"),
        ("Several dates", "Under replaced and resurfacing.", "2009-05-01; 2019-05-15"),
        ("Parts", "An id of your choice under part 1, with its type.", "seals, seal"),
        ("More parts", "Add columns; for coatings too.", "part 3, part 3 installed"),
        ("Empty cells", "They change nothing. To take a value away, type:", "(clear)"),
        ("Removing", "A missing row removes nothing. Under retired, type:", "yes"),
        ("Own columns", "They are reported and left out.", ""),
    ),
    "nl": (
        ("Onderwerp", "Hoe", "Voorbeeld"),
        ("Rijen", "Eén per voegovergang of oplegging.", ""),
        ("Verplicht", "De kolommen brug, element en soort.", "rivier, rivier-v1, lamellenvoeg"),
        ("Codes", "De code van een element is uniek over alle bruggen.", "rivier-v1"),
        ("Bruggen", "Naam, dek en rijstroken hoeven maar op één rij.", ""),
        ("Datums", "Een los jaartal wordt gelezen als 1 januari.", "2012-06-01"),
        ("Meer datums", "Onder vervangen en asfaltering.", "2009-05-01; 2019-05-15"),
        ("Onderdelen", "Een eigen code onder onderdeel 1, met de soort.", "rubbers, afdichting"),
        ("Meer onderdelen", "Voeg kolommen toe; ook voor conservering.", "onderdeel 3 geplaatst"),
        ("Lege cellen", "Die wijzigen niets. Typ om een waarde te wissen:", "(wissen)"),
        ("Verwijderen", "Een ontbrekende rij verwijdert niets. Typ onder vervallen:", "ja"),
        ("Eigen kolommen", "Die worden gemeld en overgeslagen.", ""),
    ),
}


def guide(language: Language) -> Sheet:
    headings, *lines = _LINES[language]
    return Sheet(GUIDE[language], headings, lines)
