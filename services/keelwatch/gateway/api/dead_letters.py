"""The routes that list dead letters, send them again and discard them."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from keelwatch.gateway.api import Request
from keelwatch.gateway.backend import System
from keelwatch.gateway.ingest.dead_letters import Handled, Letters, read_letters, remove_letters

router = APIRouter(prefix="/dead-letters", tags=["dead letters"])

_LAST_ID = 2**53


class Page(Request):
    after: int = Field(0, ge=0, le=_LAST_ID)
    limit: int = Field(100, ge=1, le=1000)


class Chosen(Request):
    ids: list[Annotated[int, Field(ge=1, le=_LAST_ID, strict=True)]] = Field(max_length=1000)


@router.get("")
async def list_dead_letters(page: Annotated[Page, Query()], system: System) -> Letters:
    """The messages that could not be used, oldest first."""
    return await read_letters(system.bus, page.after, page.limit)


@router.post("/resend")
async def resend_dead_letters(chosen: Chosen, system: System) -> Handled:
    """Send them again. One that is still unusable comes back under a new id."""
    return await remove_letters(system.bus, chosen.ids, resend=True)


@router.post("/discard")
async def discard_dead_letters(chosen: Chosen, system: System) -> Handled:
    """Delete them for good."""
    return await remove_letters(system.bus, chosen.ids, resend=False)
