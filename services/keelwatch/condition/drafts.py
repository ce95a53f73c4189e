"""An asset's next state, from its stored one and updates that may be for an older fleet. No I/O."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from keelwatch.condition.fold import fold
from keelwatch.condition.ledger import enter
from keelwatch.condition.samples import Sample
from keelwatch.errors import UnavailableError
from keelwatch.runtime.bulk import Write
from keelwatch.runtime.bus import Stored
from keelwatch.runtime.packing import to_json
from keelwatch.runtime.roster import Design, Roster
from keelwatch_contracts import subjects
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.updates import Reading, Update

Addressed = tuple[Update | Sample, Design]
"""An update, and the design of its asset at the time when it was stored."""


class OldRosterError(UnavailableError):
    """The state was written under a later catalog."""


class Draft(NamedTuple):
    asset: str
    roster: Roster
    write: Write | None
    """None if nothing has changed."""
    due: datetime | None
    """When a signal next falls silent."""
    silent: bool


def draft(asset: str, stored: Stored | None, updates: Sequence[Addressed], roster: Roster) -> Draft:
    state = stored.as_record(AssetState) if stored else AssetState(asset=asset)
    if state.catalog_revision > roster.revision:
        raise OldRosterError(f"the state of {asset} is newer than the catalog")
    before, revision = stored.json if stored else to_json(state), state.revision
    fitting, all_fit = _enter_outdated(state, updates, roster)
    same_roster = state.catalog_revision == roster.revision
    change, due = fold(
        state, fitting, roster, datetime.now(UTC), same_roster=same_roster and all_fit
    )
    # A new catalog alone is no reason to write.
    text = to_json(state) if state.revision == revision else None
    write = None
    if text != before:
        if text is None or not same_roster:
            state.catalog_revision = roster.revision
            text = to_json(state)
        after = (subjects.state(asset, "*"), stored.sequence if stored else 0)
        write = Write(subjects.state(asset, change), text, after)
    return Draft(asset, roster, write, due, bool(state.silent))


def _enter_outdated(
    state: AssetState, updates: Iterable[Addressed], roster: Roster
) -> tuple[list[Update | Sample], bool]:
    """Put in the ledger alone the updates that the fleet no longer fits.

    They count again if their asset, component or unit returns. Returns the rest, and whether that
    is all of them.
    """
    present = roster.design_of.get(state.asset)
    fitting, all_fit = [], True
    for given, design in updates:
        if design is present:
            fitting.append(given)
            continue
        for update in given.readings() if isinstance(given, Sample) else [given]:
            if (
                present
                and not roster.objection(update, None)
                and _same_unit(update, design, present)
            ):
                fitting.append(update)
                continue
            all_fit = False
            if not _superseded(state, update):
                enter(state.ledger, update, design.signals)
    return fitting, all_fit


def _same_unit(update: Update, then: Design, now: Design) -> bool:
    name = update.signal if isinstance(update, Reading) else None
    return name is None or then.signals[name].unit == now.signals[name].unit


def _superseded(state: AssetState, update: Update) -> bool:
    """The ledger lets a reading in another unit replace a later one."""
    last = state.ledger.readings.get(update.signal) if isinstance(update, Reading) else None
    return last is not None and last.time >= update.time
