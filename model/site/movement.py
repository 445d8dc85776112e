"""The keys of a site file that concern movement and wear."""

from typing import Literal

from model.site.fields import Table


class MovementAsset(Table):
    """Keys of an [[asset]]."""


class MovementPart(Table):
    """Keys of an [[asset.part]]."""


class MovementChannel(Table):
    """Keys of a [[logger.channel]]."""

    role: Literal["slide", "gap", "rotation", "reaction", "lift"] | None = None
    """Movement along the bridge, width of one gap, rotation, vertical force or vertical movement."""
