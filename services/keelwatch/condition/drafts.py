"""Computes an asset's next state from its stored one and the updates since. No I/O."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from keelwatch.domain.facts import enter_again
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.fold import fold
from keelwatch.domain.outdated import Addressed, enter_outdated
from keelwatch.errors import UnavailableError
from keelwatch.runtime.codec import to_json
from keelwatch.stores.states import StateWrite, StoredState, state_write
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.updates import Event


class OldCatalogError(UnavailableError):
    """The state was written under a later catalog."""


class NeedsEventsError(UnavailableError):
    """An earlier release stored the state, and the asset's events must complete it."""


class StateDraft(NamedTuple):
    asset: str
    fleet: FleetIndex
    write: StateWrite | None
    """None if nothing has changed."""
    due: datetime | None
    """When time alone next changes the state."""
    silent: bool
    back_at: datetime | None
    """When a downtime next ends."""


def draft(
    asset: str,
    stored: StoredState | None,
    updates: Sequence[Addressed],
    fleet: FleetIndex,
    events: Sequence[Event] | None = None,
) -> StateDraft:
    state = stored.as_record(AssetState) if stored else AssetState(asset=asset)
    if state.catalog_revision > fleet.revision:
        raise OldCatalogError(f"the state of {asset} is newer than the catalog")
    before, revision = stored.json if stored else to_json(state), state.revision
    same_catalog = state.catalog_revision == fleet.revision
    if upgrading := state.facts.needs_events:
        if events is None:
            raise NeedsEventsError(asset)
        enter_again(state.facts, events)
    fitting, all_fit = enter_outdated(state, updates, fleet)
    same_fleet = same_catalog and all_fit and not upgrading
    change, due = fold(state, fitting, fleet, datetime.now(UTC), same_fleet=same_fleet)
    # A new catalog alone is no reason to write.
    text = to_json(state) if state.revision == revision else None
    write = None
    if text != before:
        if text is None or not same_catalog:
            state.catalog_revision = fleet.revision
            text = to_json(state)
        write = state_write(asset, text, change, stored)
    back_at = min((each.out_until for each in state.defects if each.out_until), default=None)
    return StateDraft(asset, fleet, write, due, bool(state.silent), back_at)
