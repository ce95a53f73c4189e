"""Computes an asset's next state from its stored one and the updates since. No I/O."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.fold import fold
from keelwatch.domain.outdated import Addressed, enter_outdated
from keelwatch.domain.record import AssetRecord
from keelwatch.errors import UnavailableError
from keelwatch.runtime.codec import to_json
from keelwatch.stores.states import StateWrite, StoredState, state_write
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.updates import Event


class OldCatalogError(UnavailableError):
    """The state was written under a later catalog."""


class StateDraft(NamedTuple):
    asset: str
    fleet: FleetIndex
    write: StateWrite | None
    """None if nothing has changed."""
    due: datetime | None
    """When time alone next changes the state."""
    silent: bool
    new_deadline: datetime | None
    """Its `changes_at`, if this draft has set another."""


def draft(
    asset: str,
    stored: StoredState | None,
    updates: Sequence[Addressed],
    fleet: FleetIndex,
    record: AssetRecord | None = None,
) -> StateDraft:
    state = stored.as_record(AssetState) if stored else AssetState(asset=asset)
    if state.catalog_revision > fleet.revision:
        raise OldCatalogError(f"the state of {asset} is newer than the catalog")
    before, revision = stored.json if stored else to_json(state), state.revision
    was_due = state.changes_at
    same_catalog = state.catalog_revision == fleet.revision
    if record or any(isinstance(update, Event) for update, _ in updates):
        state.facts.needs_record = True
    fitting, all_fit = enter_outdated(state, updates, fleet)
    now, same_fleet = datetime.now(UTC), same_catalog and all_fit
    change, due = fold(state, fitting, fleet, now, same_fleet=same_fleet, record=record)
    # A new catalog alone is no reason to write.
    text = to_json(state) if state.revision == revision else None
    write = None
    if text != before:
        if text is None or not same_catalog:
            state.catalog_revision = fleet.revision
            text = to_json(state)
        write = state_write(asset, text, change, stored)
    return StateDraft(
        asset,
        fleet,
        write,
        due,
        bool(state.silent),
        state.changes_at if state.changes_at != was_due else None,
    )
