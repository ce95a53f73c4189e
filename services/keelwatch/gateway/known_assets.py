"""Which assets have a past to ask for: those in the fleet, and those that have left it."""

from keelwatch.errors import NotFoundError
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.library import Library
from keelwatch_contracts.base import unknown


async def require_known(asset: str, bus: Bus, library: Library) -> None:
    assets = (await library.roster()).assets
    if asset not in assets and (not 0 < len(asset) <= 200 or await bus.state_of(asset) is None):
        raise NotFoundError(unknown("asset", asset, assets))
