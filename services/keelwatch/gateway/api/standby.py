"""The routes that list standby tests."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from keelwatch.gateway.api import Request
from keelwatch.gateway.assets.standby import StandbyTests, Status
from keelwatch.gateway.backend import System

router = APIRouter(tags=["assets"])


class Selection(Request):
    status: Status | None = None
    offset: int = Field(0, ge=0, le=10**9)
    limit: int = Field(100, ge=1, le=1000)


@router.get("/tests")
async def list_fleet_tests(wanted: Annotated[Selection, Query()], system: System) -> StandbyTests:
    """The standby tests of the whole fleet: those that are overdue, then those that are due."""
    return await system.standby.page(None, wanted.status, wanted.offset, wanted.limit)


@router.get("/assets/{asset}/tests")
async def list_asset_tests(
    asset: str, wanted: Annotated[Selection, Query()], system: System
) -> StandbyTests:
    """The standby tests of one asset: those that are overdue, then those that are due."""
    return await system.standby.page(asset, wanted.status, wanted.offset, wanted.limit)
