"""Which assets have a past to ask for: those in the fleet, and those that have left it."""

from keelwatch.errors import NotFoundError
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.catalog_store import CatalogStore
from keelwatch_contracts.base import unknown


async def require_known(asset: str, bus: Bus, catalog_store: CatalogStore) -> None:
    assets = (await catalog_store.fleet_index()).assets
    if asset not in assets and (not 0 < len(asset) <= 200 or await bus.state_of(asset) is None):
        raise NotFoundError(unknown("asset", asset, assets))
