"""Reads the dead letters, and sends them again or discards them."""

import base64
from collections.abc import Iterable
from contextlib import aclosing
from datetime import datetime

from keelwatch.errors import InputError
from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus, Stored
from keelwatch.runtime.codec import ENCODING
from keelwatch_contracts import subjects
from keelwatch_contracts.base import Output
from keelwatch_contracts.requests import DeadLetter

_EVERY = subjects.dead("*")
_PAGE_BYTES = 8 * 2**20
_RESENDABLE = (f"{subjects.UPDATES}.", f"{subjects.NOTICES}.")
"""Any other message could put an old state or result in the place of a newer one."""


class Letter(Output):
    """A message, or one update from it, that could not be used."""

    id: int
    at: datetime
    service: str
    subject: str
    asset: str | None
    """The asset that its subject names, if it came as an update."""
    reason: str
    message: str
    """As text. Bytes that are not UTF-8 are written as `\\xNN`."""


class Letters(Output):
    """Dead letters, oldest first."""

    letters: list[Letter]
    next_after: int | None
    """The `after` of the next page, or null on the last."""


class Untouched(Output):
    id: int
    reason: str


class Handled(Output):
    """The ids that are no longer dead letters, and why the others were left."""

    done: list[int]
    refused: list[Untouched]


async def read_letters(bus: Bus, after: int, limit: int) -> Letters:
    letters: list[Letter] = []
    size = 0
    async with aclosing(bus.scan(streams.DEAD, _EVERY, after=after)) as scan:
        async for batch in scan:
            for stored in batch:
                if len(letters) == limit or size > _PAGE_BYTES:
                    return Letters(letters=letters, next_after=letters[-1].id)
                letters.append(_shown(stored))
                size += len(stored.payload)
    return Letters(letters=letters, next_after=None)


async def remove_letters(bus: Bus, ids: Iterable[int], *, resend: bool) -> Handled:
    """A letter is removed only once its message is stored again."""
    handled = Handled(done=[], refused=[])
    for number in dict.fromkeys(ids):
        try:
            stored = await bus.first_after(streams.DEAD, _EVERY, number - 1)
            if stored is None or stored.sequence != number:
                raise InputError("there is none with this id")
            if resend:
                await _resend(bus, stored.as_record(DeadLetter))
        except InputError as error:
            handled.refused.append(Untouched(id=number, reason=str(error)))
            continue
        with bus.jetstream() as jetstream:
            await jetstream.delete_msg(streams.DEAD, number)
        handled.done.append(number)
    return handled


async def _resend(bus: Bus, letter: DeadLetter) -> None:
    if not letter.subject.startswith(_RESENDABLE):
        raise InputError("only updates and notifications can be sent again")
    if letter.cut_short:
        raise InputError("only its beginning was kept; send it again from its source")
    headers = {ENCODING: letter.encoding} if letter.encoding else None
    with bus.jetstream() as jetstream:
        await jetstream.publish(letter.subject, base64.b64decode(letter.payload), headers=headers)


def _shown(stored: Stored) -> Letter:
    letter = stored.as_record(DeadLetter)
    is_update = letter.subject.startswith(f"{subjects.UPDATES}.")
    return Letter(
        **dict(letter),
        id=stored.sequence,
        asset=subjects.asset_of(letter.subject) if is_update else None,
        message=base64.b64decode(letter.payload).decode(errors="backslashreplace"),
    )
