"""An asset's next state, from its stored one and updates that may be for an older fleet. No I/O."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from keelwatch.domain.facts import enter
from keelwatch.domain.fleet_index import AssetConfig, FleetIndex
from keelwatch.domain.fold import fold
from keelwatch.domain.samples import Sample
from keelwatch.errors import UnavailableError
from keelwatch.runtime.bulk import Write
from keelwatch.runtime.bus import Stored
from keelwatch.runtime.codec import to_json
from keelwatch_contracts import subjects
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.updates import Reading, Update

Addressed = tuple[Update | Sample, AssetConfig]
"""An update, and the design of its asset at the time when it was stored."""


class OldCatalogError(UnavailableError):
    """The state was written under a later catalog."""


class Draft(NamedTuple):
    asset: str
    fleet_index: FleetIndex
    write: Write | None
    """None if nothing has changed."""
    due: datetime | None
    """When a signal next falls silent."""
    silent: bool


def draft(
    asset: str, stored: Stored | None, updates: Sequence[Addressed], fleet_index: FleetIndex
) -> Draft:
    state = stored.as_record(AssetState) if stored else AssetState(asset=asset)
    if state.catalog_revision > fleet_index.revision:
        raise OldCatalogError(f"the state of {asset} is newer than the catalog")
    before, revision = stored.json if stored else to_json(state), state.revision
    fitting, all_fit = _enter_outdated(state, updates, fleet_index)
    same_fleet_index = state.catalog_revision == fleet_index.revision
    change, due = fold(
        state,
        fitting,
        fleet_index,
        datetime.now(UTC),
        same_fleet_index=same_fleet_index and all_fit,
    )
    # A new catalog alone is no reason to write.
    text = to_json(state) if state.revision == revision else None
    write = None
    if text != before:
        if text is None or not same_fleet_index:
            state.catalog_revision = fleet_index.revision
            text = to_json(state)
        after = (subjects.state(asset, "*"), stored.sequence if stored else 0)
        write = Write(subjects.state(asset, change), text, after)
    return Draft(asset, fleet_index, write, due, bool(state.silent))


def _enter_outdated(
    state: AssetState, updates: Iterable[Addressed], fleet_index: FleetIndex
) -> tuple[list[Update | Sample], bool]:
    """Put in the ledger alone the updates that the fleet no longer fits.

    They count again if their asset, component or unit returns. Returns the rest, and whether that
    is all of them.
    """
    present = fleet_index.config_of.get(state.asset)
    fitting, all_fit = [], True
    for given, config in updates:
        if config is present:
            fitting.append(given)
            continue
        for update in given.readings() if isinstance(given, Sample) else [given]:
            if (
                present
                and not fleet_index.objection(update, None)
                and _same_unit(update, config, present)
            ):
                fitting.append(update)
                continue
            all_fit = False
            if not _superseded(state, update):
                enter(state.facts, update, config.signals)
    return fitting, all_fit


def _same_unit(update: Update, then: AssetConfig, now: AssetConfig) -> bool:
    name = update.signal if isinstance(update, Reading) else None
    return name is None or then.signals[name].unit == now.signals[name].unit


def _superseded(state: AssetState, update: Update) -> bool:
    """The ledger lets a reading in another unit replace a later one."""
    last = state.facts.readings.get(update.signal) if isinstance(update, Reading) else None
    return last is not None and last.time >= update.time
