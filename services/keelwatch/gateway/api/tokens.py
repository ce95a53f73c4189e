"""The routes that make, list and revoke tokens. An expert's token is their link."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Self

from fastapi import APIRouter
from starlette.requests import Request as HttpRequest

from keelwatch.errors import InputError, NotFoundError
from keelwatch.gateway.access.caller import Author
from keelwatch.gateway.api import Request
from keelwatch.gateway.backend import System
from keelwatch.gateway.elicitation.links import (
    DEFAULT_LIFE,
    State,
    end_link,
    make_link,
    state_of,
    url_of,
)
from keelwatch.gateway.elicitation.studies import Poll, poll_of
from keelwatch.stores.invitations import invitations, read_invitation
from keelwatch_contracts.base import Checked, Duration, Id, Output, PathId, Problem, unknown
from keelwatch_contracts.elicitation import Invitation
from keelwatch_contracts.tokens import Role, Token

router = APIRouter(prefix="/tokens", tags=["tokens"])


class TokenOrder(Checked, Request):
    name: Id
    """What its holder's changes are recorded under. For an expert, their id in the study."""
    role: Role
    asset: PathId | None = None
    """For the role `asset`: the one that it sends for."""
    study: PathId | None = None
    """For the role `expert`: the one whose questionnaire it opens."""
    valid_for: Duration | None = None
    """By default it never expires, but an expert's lasts 14d."""

    def problems(self) -> Iterator[Problem]:
        for role, field in (("asset", "asset"), ("expert", "study")):
            if self.role == role and getattr(self, field) is None:
                yield Problem((field,), f"the role {role} needs one")
            elif self.role != role and getattr(self, field) is not None:
                yield Problem((field,), f"only the role {role} is limited to one")


class ListedToken(Output):
    """Everything about a token but its secret."""

    id: str
    name: str
    role: Role
    asset: str | None = None
    study: str | None = None
    state: State
    by: str
    at: datetime
    expires: datetime | None
    revoked_by: str | None
    revoked_at: datetime | None

    @classmethod
    def of_token(cls, token: Token) -> Self:
        ended: State = "revoked" if token.revoked_at else "expired"
        return cls(**dict(token), state="open" if token.holds_at(datetime.now(UTC)) else ended)

    @classmethod
    def of_link(cls, link: Invitation, poll: Poll) -> Self:
        return cls(**dict(link) | {"name": link.expert}, role="expert", state=state_of(link, poll))


class NewToken(ListedToken):
    secret: str
    """It is given only this once."""
    url: str | None = None
    """An expert's link."""


class TokenList(Output):
    tokens: list[ListedToken]


@router.get("")
async def list_tokens(system: System) -> TokenList:
    """Every token ever made, oldest first. `KEELWATCH_TOKEN` is not among them."""
    links = await invitations(system.bus)
    polls = {study: await poll_of(system, study) for study in {link.study for link in links}}
    tokens = [
        *map(ListedToken.of_token, (await system.tokens.written()).values()),
        *(ListedToken.of_link(link, polls[link.study]) for link in links),
    ]
    return TokenList(tokens=sorted(tokens, key=lambda token: token.at))


@router.post("", status_code=201)
async def post_token(
    order: TokenOrder, request: HttpRequest, system: System, by: Author
) -> NewToken:
    """Make a token. An expert's ends their earlier one, and takes over its draft."""
    if order.study:
        poll, life = await poll_of(system, order.study), order.valid_for or DEFAULT_LIFE
        link, secret = await make_link(system.bus, poll, order.name, life, by)
        listed = ListedToken.of_link(link, poll)
        return NewToken(**dict(listed), secret=secret, url=url_of(request, secret))
    if order.asset and order.asset not in (assets := (await system.fleet_index()).assets):
        raise InputError(f"asset: {unknown('asset', order.asset, assets)}")
    token, secret = await system.tokens.make(
        order.name, order.role, by=by, asset=order.asset, life=order.valid_for
    )
    await system.access.token_cache.refresh()
    return NewToken(**dict(ListedToken.of_token(token)), secret=secret)


@router.delete("/{token}")
async def revoke_token(token: str, system: System, by: Author) -> ListedToken:
    """End a token, by its id, and the browser sessions that it opened."""
    if revoked := await system.tokens.revoke(token, by):
        await system.access.token_cache.refresh()
        return ListedToken.of_token(revoked)
    try:
        study = (await read_invitation(system.bus, token))[0].study
    except NotFoundError:
        raise NotFoundError("there is no token with this id") from None
    link = await end_link(system.bus, study, token, by)
    return ListedToken.of_link(link, await poll_of(system, study))
