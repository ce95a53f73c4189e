"""The alerts page, and the forms by which any page acknowledges or shelves an alert."""

from datetime import UTC, datetime, timedelta
from typing import Literal

from fastapi import APIRouter, Request, Response
from pydantic import Field

from keelwatch.domain.wording import describe_time
from keelwatch.gateway.access.caller import Who
from keelwatch.gateway.backend import System
from keelwatch.gateway.pages.forms import Form, done, read_form
from keelwatch.gateway.pages.paging import PAGE_SIZE, Offset, Paging
from keelwatch.gateway.pages.rendering import render
from keelwatch.gateway.pages.zones import zone_of
from keelwatch_contracts.alerts import OpenState
from keelwatch_contracts.base import Duration, Input, Time
from keelwatch_contracts.levels import Level

router = APIRouter()


class Handling(Input):
    do: Literal["acknowledge", "shelve", "unshelve"]
    seen: Level
    """The level that the page showed, so that nobody signs for a worse one unawares."""
    seen_at: Time | None = None
    by: str = Field("", max_length=200)
    note: str = Field("", max_length=1000)
    span: Duration = timedelta(hours=1)


@router.get("/alerts")
async def alerts_page(
    request: Request,
    system: System,
    state: OpenState | Literal[""] = "",
    level: Level | Literal[""] = "",
    offset: Offset = 0,
) -> Response:
    page = await system.alerts.page(offset, PAGE_SIZE, state=state or None, level=level or None)
    fleet = await system.fleet_index()
    assets = {alert.asset for alert in page.alerts} & fleet.assets.keys()
    studies = {study.id: study for asset in assets for study in fleet.config(asset).studies}
    return render(
        "alerts.html",
        page=page,
        state=state,
        level=level,
        titles=await system.details.titles(studies.values()),
        active_elsewhere=page.states["active"] - sum(a.state == "active" for a in page.alerts),
        paging=Paging(request, offset, page.total),
    )


@router.get("/assets/{asset}/cleared-alerts")
async def cleared_alerts_page(asset: str, system: System) -> Response:
    past = await system.alerts.past(asset)
    listed = (await system.fleet_index()).assets.get(asset)
    return render(
        "past_alerts.html",
        past=past,
        name=listed.name if listed and listed.name else asset,
        active=(await system.alerts.page(limit=0, asset=asset, state="active")).total,
    )


@router.get("/alerts/active")
async def count_active(system: System) -> dict[str, int | None]:
    """For the navigation of every page. Null when it cannot be known."""
    if not system.bus.connected:
        return {"active": None}
    return {"active": (await system.alerts.page(limit=0)).states["active"]}


@router.post("/alerts/{alert_id}")
async def handle_alert(
    alert_id: str, form: Form, request: Request, system: System, caller: Who
) -> Response:
    asked = read_form(Handling, form)
    by, note, seen = caller.signature(asked.by), asked.note, asked.seen
    if asked.do == "acknowledge":
        alert = await system.alerts.acknowledge(
            alert_id, by=by, note=note, seen=seen, seen_at=asked.seen_at
        )
        outcome = "is acknowledged"
    elif asked.do == "shelve":
        until = datetime.now(UTC) + asked.span
        alert = await system.alerts.shelve(
            alert_id, until, by=by, note=note, seen=seen, seen_at=asked.seen_at
        )
        outcome = f"is shelved until {describe_time(until, zone_of(alert.asset))}"
    else:
        alert = await system.alerts.unshelve(alert_id, by=by)
        outcome = f"is {alert.state}"
    return done(request, f"The {alert.level} alert on {alert.asset_name} {outcome}.")
