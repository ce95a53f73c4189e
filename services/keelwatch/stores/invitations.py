"""Experts' links with their drafts, by the digest of their secret. An ended one is kept.

Every write is a compare-and-set, so a draft that is saved late never undoes a revocation.
"""

from collections.abc import Callable
from contextlib import suppress

from keelwatch.errors import NotFoundError
from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus, ConflictError, Stored
from keelwatch.stores.tokens import is_digest
from keelwatch_contracts import channels
from keelwatch_contracts.elicitation import Invitation


async def find_invitation(bus: Bus, digest: str) -> Invitation | None:
    stored = await _stored(bus, digest)
    return stored.as_record(Invitation) if stored else None


async def read_invitation(bus: Bus, digest: str) -> tuple[Invitation, int]:
    """An invitation that must exist, and its sequence."""
    if stored := await _stored(bus, digest):
        return stored.as_a(Invitation), stored.sequence
    raise NotFoundError("there is no such link")


async def invitations(bus: Bus, study: str | None = None) -> list[Invitation]:
    """Those to one study, or to any, oldest first."""
    found = await bus.read_all(streams.INVITATIONS, channels.INVITATIONS.pattern())
    links = (stored.as_a(Invitation) for stored in {each.subject: each for each in found}.values())
    return sorted((link for link in links if study in (None, link.study)), key=lambda link: link.at)


async def write_invitation(bus: Bus, link: Invitation, sequence: int = 0) -> None:
    subject = channels.INVITATIONS.subject(link.id)
    await bus.store(subject, link, after=(subject, sequence))


async def amend_invitation(
    bus: Bus, digest: str, amend: Callable[[Invitation], None]
) -> Invitation:
    """Change an invitation in place and store it. After a conflict, `amend` gets the newer one."""
    while True:
        link, sequence = await read_invitation(bus, digest)
        amend(link)
        with suppress(ConflictError):
            await write_invitation(bus, link, sequence)
            return link


async def _stored(bus: Bus, digest: str) -> Stored[Invitation] | None:
    if not is_digest(digest):
        return None
    return await bus.last(streams.INVITATIONS, channels.INVITATIONS.subject(digest))
