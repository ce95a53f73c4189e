"""Takes updates in: validates each one, stores those that can be used, and gives a receipt."""

from collections.abc import Sequence
from datetime import UTC, datetime
from operator import not_
from typing import Annotated, Any

from pydantic import Field

from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.validation import (
    Invalid,
    mistimed_reading,
    reconsider,
    unlisted_repair,
    validate,
)
from keelwatch.gateway.access.caller import Caller
from keelwatch.gateway.backend import Backend
from keelwatch.runtime.batches import for_each
from keelwatch.stores.events import recorded_components
from keelwatch.stores.updates import store_refused, store_updates
from keelwatch_contracts.base import Output
from keelwatch_contracts.updates import Reading, Update


class UpdateRemark(Output):
    index: int
    """Its place in the request, from 0."""
    reason: str


class Receipt(Output):
    """The accepted updates are on disk."""

    accepted: int
    rejected: list[UpdateRemark]
    no_effect: Annotated[list[UpdateRemark], Field(exclude_if=not_)] = Field(default_factory=list)
    """The accepted updates that another one overrules. Absent if there are none."""
    warnings: Annotated[list[str], Field(exclude_if=not_)] = Field(default_factory=list)
    """Why `no_effect` may be incomplete. Absent if it is complete."""


async def accept(raws: Sequence[Any], system: Backend, caller: Caller) -> Receipt:
    """Return once the usable updates are on disk."""
    fleet, now = await system.fleet_index(), datetime.now(UTC)
    view = caller.view_of(fleet)
    by_asset: dict[str, dict[int, Update]] = {}
    mistimed: dict[str, dict[str, Reading]] = {}
    rejected = []
    for index, verdict in enumerate(await _validate(raws, system, view, now)):
        if not isinstance(verdict, Invalid):
            by_asset.setdefault(verdict.asset, {})[index] = _signed(verdict, caller)
            continue
        rejected.append(UpdateRemark(index=index, reason=verdict.reason))
        if reading := mistimed_reading(verdict, view):
            mistimed.setdefault(reading.asset, {})[reading.signal] = reading
    overruled, warnings = await system.effects.check(by_asset, view, now)

    async def store(asset: str) -> None:
        in_order = sorted(by_asset.get(asset, {}).values(), key=lambda update: update.counts_from)
        await store_updates(system.bus, asset, in_order)
        await store_refused(system.bus, asset, mistimed.get(asset, {}).values())

    await for_each(by_asset | mistimed, store)
    # `condition` goes by the fleet in force when they were stored, and so must the receipt.
    if await system.fleet_index() is not fleet:
        return await accept(raws, system, caller)
    return Receipt(
        accepted=len(raws) - len(rejected),
        rejected=rejected,
        no_effect=[UpdateRemark(index=index, reason=reason) for index, reason in sorted(overruled)],
        warnings=warnings,
    )


async def _validate(
    raws: Sequence[Any], system: Backend, view: FleetIndex, now: datetime
) -> list[Update | Invalid]:
    verdicts = list(validate(raws, view, now))
    recorded: dict[str, set[str]] = {}
    for index, verdict in enumerate(verdicts):
        if repair := unlisted_repair(verdict, view):
            if repair.asset not in recorded:
                recorded[repair.asset] = await recorded_components(system.bus, repair.asset)
            verdicts[index] = reconsider(repair, view, now, recorded[repair.asset])
    return verdicts


def _signed(update: Update, caller: Caller) -> Update:
    return update if isinstance(update, Reading) else update.model_copy(update={"by": caller.name})
