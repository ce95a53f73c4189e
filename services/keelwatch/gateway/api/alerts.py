"""The routes that read alerts, acknowledge them and shelve them."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from keelwatch.gateway.access.caller import Author
from keelwatch.gateway.alerts import AlertPage, PastAlerts
from keelwatch.gateway.api import Request
from keelwatch.gateway.backend import System
from keelwatch_contracts.alerts import Alert, OpenState
from keelwatch_contracts.base import Id, Time
from keelwatch_contracts.levels import Level

router = APIRouter(tags=["alerts"])


class Selection(Request):
    asset: Id | None = None
    state: OpenState | None = None
    level: Level | None = None
    offset: int = Field(0, ge=0, le=10**9)
    limit: int = Field(100, ge=1, le=1000)


class Past(Request):
    until: Time | None = None
    limit: int = Field(100, ge=1, le=1000)


class Acknowledgement(Request):
    note: str = Field("", max_length=1000)
    seen: Level | None = None
    """The level at which you saw the alert. If it has risen since, the request is refused."""
    seen_at: Time | None = None
    """The `at` of its last log entry as you saw it. After a new cause, the request is refused."""


class Shelving(Acknowledgement):
    until: Time


@router.get("/alerts")
async def list_alerts(selection: Annotated[Selection, Query()], system: System) -> AlertPage:
    """The open alerts: active ones first, then by level, then the newest."""
    return await system.alerts.page(**dict(selection))


@router.post("/alerts/{alert}/acknowledge")
async def acknowledge_alert(
    alert: str, system: System, by: Author, body: Acknowledgement | None = None
) -> Alert:
    """Take an alert on. It stays open, and is active again if it escalates."""
    return await system.alerts.acknowledge(alert, by=by, **dict(body or Acknowledgement()))


@router.post("/alerts/{alert}/shelve")
async def shelve_alert(alert: str, body: Shelving, system: System, by: Author) -> Alert:
    """Put an alert aside until a time, or until it escalates."""
    return await system.alerts.shelve(alert, by=by, **dict(body))


@router.post("/alerts/{alert}/unshelve")
async def unshelve_alert(alert: str, system: System, by: Author) -> Alert:
    """Make a shelved alert active now."""
    return await system.alerts.unshelve(alert, by=by)


@router.get("/assets/{asset}/past-alerts")
async def list_past_alerts(
    asset: str, past: Annotated[Past, Query()], system: System
) -> PastAlerts:
    """An asset's cleared alerts, the last to clear first."""
    return await system.alerts.past(asset, past.limit, until=past.until)
