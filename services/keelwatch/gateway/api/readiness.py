"""The routes of readiness, and of people's decisions about it."""

from typing import Annotated

from fastapi import APIRouter, Query

from keelwatch.gateway.access.caller import Author
from keelwatch.gateway.api import Request
from keelwatch.gateway.assets.known import require_known
from keelwatch.gateway.backend import System
from keelwatch.gateway.readiness.checking import AssetReadiness
from keelwatch.gateway.readiness.deciding import Deciding, record_decision
from keelwatch_contracts.base import Id, Output
from keelwatch_contracts.readiness import Decision

router = APIRouter(prefix="/assets", tags=["readiness"])


class Question(Request):
    """Any other parameter is refused, or a misspelt `mode` would be answered for another mode."""

    mode: Id | None = None
    """By default, the asset's present one."""


class DecisionPage(Output):
    """A page of an asset's decisions, newest first."""

    decisions: list[Decision]
    total: int
    next_offset: int | None


@router.get("/{asset}/readiness")
async def get_readiness(
    asset: str, question: Annotated[Question, Query()], system: System
) -> AssetReadiness:
    """Whether the asset, as it is now, may start an operation in a mode."""
    return await system.readiness.check(asset, question.mode)


@router.post("/{asset}/decisions", status_code=201)
async def add_decision(asset: str, asked: Deciding, system: System, by: Author) -> Decision:
    """Record a decision. It is refused with 409 if the status or the reasons have changed."""
    return await record_decision(system, asset, asked, by)


@router.get("/{asset}/decisions")
async def list_decisions(
    asset: str,
    system: System,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> DecisionPage:
    """Each decision, with the readiness that its author saw."""
    await require_known(asset, system.bus, system.catalog)
    found, end = await system.decisions.of(asset), offset + limit
    return DecisionPage(
        decisions=found[offset:end], total=len(found), next_offset=end if end < len(found) else None
    )
