"""The messages that could not be used, by sequence. They expire after 90 days.

`Bus.dead_letter` writes them, because every consumer needs that and lies below the stores.
"""

import base64
from collections.abc import AsyncGenerator

from keelwatch.errors import InputError
from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus, Stored
from keelwatch_contracts import channels, subjects
from keelwatch_contracts.requests import DeadLetter

_RESENDABLE = (f"{subjects.UPDATES}.", f"{subjects.NOTICES}.")
"""Any other message could put an old state or result in the place of a newer one."""


def scan_letters(bus: Bus, after: int) -> AsyncGenerator[list[Stored[DeadLetter]], None]:
    return bus.scan(streams.DEAD, channels.DEAD.pattern(), after=after)


def payload_of(letter: DeadLetter) -> bytes:
    return base64.b64decode(letter.payload)


async def remove_letter(bus: Bus, sequence: int, *, resend: bool) -> None:
    """With `resend`, a letter is removed only once its message is stored again."""
    stored = await bus.first_after(streams.DEAD, channels.DEAD.pattern(), sequence - 1)
    if stored is None or stored.sequence != sequence:
        raise InputError("there is none with this id")
    if resend:
        letter = stored.as_record(DeadLetter)
        if not letter.subject.startswith(_RESENDABLE):
            raise InputError("only updates and notifications can be sent again")
        if letter.cut_short:
            raise InputError("only its beginning was kept; send it again from its source")
        await bus.forward(letter.subject, payload_of(letter), letter.encoding)
    with bus.jetstream() as jetstream:
        await jetstream.delete_msg(streams.DEAD, sequence)
