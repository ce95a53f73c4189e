"""What the holder of a link can do: read their sheet, save it, and submit it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from keelwatch.errors import InputError, UnavailableError
from keelwatch.gateway.backend import CHANGE_SECONDS, Backend
from keelwatch.gateway.elicitation.links import State, state_of
from keelwatch.gateway.elicitation.sheet import AnswerSheet, Posted
from keelwatch.gateway.elicitation.studies import Poll, poll_of
from keelwatch.stores.invitations import amend_invitation, read_invitation
from keelwatch.stores.tokens import digest_of
from keelwatch_contracts import channels
from keelwatch_contracts.elicitation import (
    AnswerDraft,
    Invitation,
    Objection,
    RecordAnswers,
    Verdict,
)

_UNCONFIRMED = "your answers are saved, but could not be passed on just now; submit them again"


class ClosedLinkError(InputError):
    """A link no longer works."""

    def __init__(self, state: State) -> None:
        super().__init__(f"the link is {state}")
        self.state = state


@dataclass(frozen=True)
class Visit:
    link: Invitation
    poll: Poll

    def __post_init__(self) -> None:
        if (state := state_of(self.link, self.poll)) != "open":
            raise ClosedLinkError(state)

    def sheet(self) -> AnswerSheet:
        return AnswerSheet(self.poll, self.link.expert, self.link.draft)


class Answering:
    """Each step reads the link and the study afresh, since either may have changed."""

    def __init__(self, system: Backend, secret: str) -> None:
        self._system, self._bus, self._digest = system, system.bus, digest_of(secret)

    async def visit(self) -> Visit:
        link, _ = await read_invitation(self._bus, self._digest)
        return Visit(link, await poll_of(self._system, link.study))

    async def save(self, posted: Sequence[Posted], dismissed: Collection[str]) -> Visit:
        poll = (await self.visit()).poll

        def amend(link: Invitation) -> None:
            link.draft = Visit(link, poll).sheet().amended(posted, dismissed)
            link.saved_at = datetime.now(UTC)

        return Visit(await amend_invitation(self._bus, self._digest, amend), poll)

    async def submit(self) -> bool:
        """Record the draft whole and return True, or else leave the objections with it."""
        verdict = Verdict(outcome="outdated")
        while verdict.outcome == "outdated":  # the study moved on: check against its new revision
            visit = await self.visit()
            verdict = await self._send(visit)
        sent = visit.link.draft.edits

        def settle(link: Invitation) -> None:
            if verdict.outcome == "recorded":
                link.draft = AnswerDraft(
                    edits=[edit for edit in link.draft.edits if edit not in sent]
                )
                link.submitted_at = datetime.now(UTC)
            else:
                link.draft.objections = verdict.objections

        await amend_invitation(self._bus, self._digest, settle)
        return verdict.outcome == "recorded"

    async def _send(self, visit: Visit) -> Verdict:
        answers, objections = visit.sheet().submission()
        if objections or not answers:
            return Verdict(outcome="refused" if objections else "recorded", objections=objections)
        request = RecordAnswers(
            by=f"{visit.link.expert} (link {visit.link.id[:8]})",
            study=visit.link.study,
            revision=visit.poll.revision.revision,
            expert=visit.link.expert,
            answers=answers,
        )
        try:
            return await self._bus.ask(channels.RECORD_ANSWERS, request, timeout=CHANGE_SECONDS)
        except UnavailableError:
            return Verdict(outcome="refused", objections=[Objection(reason=_UNCONFIRMED)])
