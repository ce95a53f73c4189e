"""Updates that were accepted under an earlier fleet. What was acknowledged is never dropped."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.facts import enter
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.samples import Sample
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.updates import Event

Addressed = tuple[Sample | Event, AssetConfig]
"""An update, and the configuration of its asset at the time when it was stored."""


def enter_outdated(
    state: AssetState, updates: Iterable[Addressed], fleet_index: FleetIndex
) -> tuple[list[Sample | Event], bool]:
    """Put in the facts alone the updates that the fleet no longer fits.

    They count again if their asset, signal or unit returns. Returns the rest, and whether that is
    all of them.
    """
    present = fleet_index.config_of.get(state.asset)
    fitting, all_fit = [], True
    for given, then in updates:
        for update in [given] if then is present else _one_by_one(given):
            if present and (then is present or _fits(update, then, present)):
                fitting.append(update)
                continue
            all_fit = False
            # An event that is in the asset's record is taken from there if the asset returns.
            in_record = state.facts.needs_record and not isinstance(update, Sample)
            if not (in_record or _is_superseded(state, update)):
                enter(state.facts, update, then.signals)
    return fitting, all_fit


def _one_by_one(update: Sample | Event) -> Iterator[Sample | Event]:
    if not isinstance(update, Sample):
        yield update
    elif not update.refused:
        yield from (replace(update, values={name: v}) for name, v in update.values.items())


def _fits(update: Sample | Event, then: AssetConfig, now: AssetConfig) -> bool:
    names = update.values if isinstance(update, Sample) else ()
    return all(then.units[name] == now.units.get(name) for name in names)


def _is_superseded(state: AssetState, update: Sample | Event) -> bool:
    """The facts would let a reading in another unit replace a later one."""
    names = update.values if isinstance(update, Sample) else ()
    return any(state.facts.readings.time_of(name) >= update.counts_from for name in names)
