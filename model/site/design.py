"""The keys of a site file that state what the design assumed."""

from model.site.fields import Table


class DesignAsset(Table):
    """Keys of an [[asset]]."""


class DesignDetail(Table):
    """Keys of an [[asset.detail]] and of a [[logger.channel]]."""
