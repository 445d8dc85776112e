"""The keys of a site file that give the inputs of a bearing's checks."""

from model.site.fields import Table


class BearingAsset(Table):
    """Keys of an [[asset]]."""
