"""The keys of a site file that concern inspections, coatings and replaceable parts."""

from typing import Literal

from model.site.fields import Day, Name, Table


class Coating(Table):
    id: Name
    applied: Day | None = None


class Inspection(Table):
    type: Literal["condition", "principal"]
    last: Day | None = None


class UpkeepPart(Table):
    """Keys of an [[asset.part]]."""


class UpkeepAsset(Table):
    """Keys of an [[asset]]."""

    coating: tuple[Coating, ...] = ()
    inspection: tuple[Inspection, ...] = ()


class Upkeep(Table):
    """[upkeep]: defaults for all assets."""
