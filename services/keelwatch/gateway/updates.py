"""Takes updates in: screens each one, and stores those that can be used."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from keelwatch.domain.validation import screen
from keelwatch.gateway.access.caller import Caller
from keelwatch.gateway.backend import Backend
from keelwatch.runtime.batches import for_each, in_chunks
from keelwatch_contracts import subjects
from keelwatch_contracts.base import Output
from keelwatch_contracts.updates import Reading, Update, Updates

_IN_A_MESSAGE = 500


class Rejection(Output):
    index: int
    """Its place in the request, from 0."""
    reason: str


class Receipt(Output):
    """The accepted updates are on disk."""

    accepted: int
    rejected: list[Rejection]


async def accept(raws: Sequence[Any], system: Backend, caller: Caller) -> Receipt:
    """Return once the usable updates are on disk."""
    fleet_index = await system.fleet_index()
    by_asset: dict[str, list[Update]] = {}
    rejected = []
    for index, verdict in enumerate(screen(raws, caller.view_of(fleet_index), datetime.now(UTC))):
        if isinstance(verdict, str):
            rejected.append(Rejection(index=index, reason=verdict))
        else:
            by_asset.setdefault(verdict.asset, []).append(_signed(verdict, caller))

    async def store(asset: str) -> None:
        in_order = sorted(by_asset[asset], key=lambda update: update.time)
        for chunk in in_chunks(in_order, _IN_A_MESSAGE):
            await system.bus.store(subjects.updates(asset), Updates(updates=chunk))

    await for_each(by_asset, store)
    # `condition` goes by the fleet in force when they were stored, and so must the receipt.
    if await system.fleet_index() is not fleet_index:
        return await accept(raws, system, caller)
    return Receipt(accepted=len(raws) - len(rejected), rejected=rejected)


def _signed(update: Update, caller: Caller) -> Update:
    return update if isinstance(update, Reading) else update.model_copy(update={"by": caller.name})
