"""Experts' personal links: the tokens of the role `expert`, each stored with its draft."""

from collections.abc import Callable
from contextlib import aclosing, suppress
from datetime import UTC, datetime, timedelta
from typing import Literal

from starlette.requests import Request

from keelwatch.errors import InputError, NotFoundError
from keelwatch.gateway.access.tokens import digest_of, is_digest, new_secret
from keelwatch.gateway.elicitation.studies import Poll
from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus, ConflictError
from keelwatch_contracts import subjects
from keelwatch_contracts.base import unknown
from keelwatch_contracts.elicitation import AnswerDraft, Invitation

DEFAULT_LIFE = timedelta(days=14)
LONGEST_LIFE = timedelta(days=365)

State = Literal["open", "expired", "revoked", "off_panel"]


def url_of(request: Request, secret: str) -> str:
    """A link at the address by which the engineer has reached the gateway."""
    return f"{request.base_url}answer/{secret}"


def is_for(link: Invitation, poll: Poll) -> bool:
    """Whether the person who was invited is still on the panel."""
    expert = poll.experts.get(link.expert)
    return expert is not None and link.name in ("", expert.name)


def state_of(link: Invitation, poll: Poll) -> State:
    if link.revoked_at:
        return "revoked"
    if link.expires <= datetime.now(UTC):
        return "expired"
    return "open" if is_for(link, poll) else "off_panel"


class Links:
    """Every write is a compare-and-set, so a draft that is saved late never undoes a revocation."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    async def get(self, digest: str) -> Invitation:
        return (await self._read(digest))[0]

    async def to(self, study: str) -> list[Invitation]:
        """The links to a study, oldest first."""
        return [link for link in await self.every() if link.study == study]

    async def every(self) -> list[Invitation]:
        async with aclosing(self._bus.scan(streams.INVITATIONS, subjects.invitation("*"))) as scan:
            latest = {message.subject: message async for batch in scan for message in batch}
        links = (message.as_a(Invitation) for message in latest.values())
        return sorted(links, key=lambda link: link.at)

    async def make(
        self, poll: Poll, expert: str, life: timedelta, by: str
    ) -> tuple[Invitation, str]:
        """A link and its secret. It ends the expert's earlier links, and takes over their draft."""
        if expert not in poll.experts:
            raise InputError(unknown("expert", expert, poll.experts))
        if not poll.questionnaire.sections:
            raise InputError(f"{poll.study.id} gives all its own figures, so asks nothing")
        if life > LONGEST_LIFE:
            raise InputError(f"a link may last for at most {LONGEST_LIFE.days} days")
        secret, now = new_secret(), datetime.now(UTC)
        link = Invitation(
            id=digest_of(secret),
            study=poll.study.id,
            expert=expert,
            name=poll.experts[expert].name,
            by=by,
            at=now,
            expires=now + life,
        )
        earlier = [old for old in await self.to(link.study) if old.expert == expert]
        for old in earlier:
            last = old if old.revoked_at else await self.revoke(link.study, old.id, by)
            if is_for(last, poll):
                link.draft = AnswerDraft(edits=last.draft.edits)
                link.saved_at, link.submitted_at = last.saved_at, last.submitted_at
        subject = subjects.invitation(link.id)
        await self._bus.store(subject, link, after=(subject, 0))
        return link, secret

    async def revoke(self, study: str, digest: str, by: str) -> Invitation:
        def end(link: Invitation) -> None:
            if link.study != study:
                raise NotFoundError("there is no such link")
            if link.revoked_at is None:
                link.revoked_at, link.revoked_by = datetime.now(UTC), by

        return await self.change(digest, end)

    async def change(self, digest: str, amend: Callable[[Invitation], None]) -> Invitation:
        """Amend a link in place and store it. After a conflict, `amend` gets the newer one."""
        subject = subjects.invitation(digest)
        while True:
            link, sequence = await self._read(digest)
            amend(link)
            with suppress(ConflictError):
                await self._bus.store(subject, link, after=(subject, sequence))
                return link

    async def _read(self, digest: str) -> tuple[Invitation, int]:
        if is_digest(digest) and (
            stored := await self._bus.last(streams.INVITATIONS, subjects.invitation(digest))
        ):
            return stored.as_a(Invitation), stored.sequence
        raise NotFoundError("there is no such link")
