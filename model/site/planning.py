"""The keys of a site file that concern closures, durations and costs."""

from model.site.fields import Table


class PlanningBridge(Table):
    """Keys of a [[bridge]]."""


class PlanningAsset(Table):
    """Keys of an [[asset]]."""


class Planning(Table):
    """[planning]"""
