"""The status of many assets at once."""

from collections.abc import Iterable

from lifecycle.status import AssetStatus, asset_status
from lifecycle.view import View
from model.site import Asset


def statuses(view: View, assets: Iterable[Asset] | None = None) -> dict[str, AssetStatus]:
    """By asset id."""
    chosen = view.site.asset if assets is None else assets
    return {asset.id: asset_status(view, asset) for asset in chosen}
