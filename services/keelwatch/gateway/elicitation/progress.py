"""How far each expert has got. The content of a draft stays the expert's own."""

from datetime import datetime

from keelwatch.gateway.backend import Backend
from keelwatch.gateway.elicitation.links import State, is_for, state_of
from keelwatch.gateway.elicitation.sheet import AnswerSheet
from keelwatch.gateway.elicitation.studies import Poll
from keelwatch.stores.invitations import invitations
from keelwatch_contracts import channels
from keelwatch_contracts.base import Output
from keelwatch_contracts.elicitation import AnswerDraft, CompareAnswers, Invitation, PanelAgreement


class ExpertLink(Output):
    """An expert's link, without its secret."""

    id: str
    expert: str
    state: State
    by: str
    at: datetime
    expires: datetime
    revoked_by: str | None
    revoked_at: datetime | None
    saved_at: datetime | None
    submitted_at: datetime | None

    @classmethod
    def of(cls, link: Invitation, poll: Poll) -> "ExpertLink":
        return cls(**dict(link), state=state_of(link, poll))


class Member(Output):
    """One expert of a panel."""

    id: str
    name: str
    weight: float
    """The weights of a panel sum to 1."""
    asked: int
    answered: int
    """The questions that have an answer on record, however it came."""
    unsubmitted: int
    """The answers that are changed in a draft."""
    links: list[ExpertLink]
    """Those that are open, or else the latest."""

    @property
    def invited(self) -> bool:
        return any(link.state == "open" for link in self.links)


async def members_of(system: Backend, poll: Poll) -> list[Member]:
    links = [link for link in await invitations(system.bus, poll.study.id) if is_for(link, poll)]
    members = []
    for expert in poll.study.experts:
        own = [link for link in links if link.expert == expert.id]
        sheet = AnswerSheet(poll, expert.id, own[-1].draft if own else AnswerDraft())
        current = [link for link in own if state_of(link, poll) == "open"] or own[-1:]
        member = Member(
            id=expert.id,
            name=expert.name,
            weight=poll.weights[expert.id],
            asked=len(sheet.lines),
            answered=sheet.recorded,
            unsubmitted=sheet.pending,
            links=[ExpertLink.of(link, poll) for link in current],
        )
        members.append(member)
    return members


async def agreement_of(system: Backend, poll: Poll) -> PanelAgreement:
    request = CompareAnswers(digest=poll.revision.digest)
    return await system.bus.ask(channels.COMPARE_ANSWERS, request, timeout=30)
