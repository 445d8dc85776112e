"""The keys of a site file that concern alarms and notices."""

from model.site.fields import Table


class AlarmAsset(Table):
    """Keys of an [[asset]]."""


class AlarmLogger(Table):
    """Keys of a [[logger]]."""


class Alarms(Table):
    """[alarms]"""
