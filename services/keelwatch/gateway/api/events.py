"""The routes that read an asset's events, and void, restore and correct them."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import Field

from keelwatch.domain.validation import parse_update
from keelwatch.errors import InputError
from keelwatch.gateway.access.caller import Author, Who
from keelwatch.gateway.api import Request
from keelwatch.gateway.api.assets import Span
from keelwatch.gateway.assets.known import require_known
from keelwatch.gateway.backend import System
from keelwatch.gateway.record import corrections, imports
from keelwatch.gateway.record.corrections import Corrected, decision_by
from keelwatch.gateway.record.logbook import EventFilter, EventKind, Events, latest_events
from keelwatch_contracts.base import Id
from keelwatch_contracts.updates import Event, ImportId

router = APIRouter(tags=["events"])


class EventSelection(Span):
    component: Id | None = None
    kind: EventKind | None = None
    by: Id | None = None
    import_id: ImportId | None = None
    all: bool = False
    """Lists voided events, tests and modes too."""
    offset: int = Field(0, ge=0, le=10**9)
    """How many of the latest to leave out."""


class Reason(Request):
    reason: str = Field(min_length=1, max_length=1000)


class Replacement(Reason):
    event: dict[str, Any]
    """The right value of each field that was wrong, `asset` included. Null removes a field."""


@router.get("/assets/{asset}/events")
async def list_events(
    asset: str, chosen: Annotated[EventSelection, Query()], system: System
) -> Events:
    """Every inspection, outage, failure and repair, by the time at which it happened."""
    await require_known(asset, system.bus, system.catalog)
    wanted = EventFilter(
        **chosen.model_dump(exclude={"all", "limit", "offset"}),
        voided=chosen.all,
        all_kinds=chosen.all,
    )
    return latest_events(
        asset, await system.backlog.record_of(asset), wanted, chosen.limit, chosen.offset
    )


@router.post("/assets/{asset}/events/{event_id}/void")
async def void_event(
    asset: str, event_id: str, body: Reason, system: System, by: Author
) -> Corrected:
    """Take an event back. Scores, counts and alerts become what they would be without it."""
    return await corrections.void_event(system, asset, event_id, decision_by(by, body.reason))


@router.post("/assets/{asset}/events/{event_id}/restore")
async def restore_event(
    asset: str, event_id: str, body: Reason, system: System, by: Author
) -> Corrected:
    """Make a voided event count again. If it was corrected, its replacement is voided."""
    return await corrections.restore_event(system, asset, event_id, decision_by(by, body.reason))


@router.post("/assets/{asset}/events/{event_id}/correct")
async def correct_event(
    asset: str, event_id: str, body: Replacement, system: System, caller: Who, by: Author
) -> Corrected:
    """Void an event, and put the right one in its place."""
    _, event = await corrections.find_event(system, asset, event_id)
    shared = {"asset", "time", "simulated", "component", "note", "work_order"}
    is_same_kind = body.event.get("kind", event.kind) == event.kind
    fields = event.model_dump(mode="json", include=None if is_same_kind else shared)
    if body.event.get("kind") == "mode":
        fields.pop("component", None)
    if "downtime_hours" in body.event:
        fields.pop("downtime_assumed", None)
    try:
        new = parse_update({k: v for k, v in (fields | body.event).items() if v is not None})
    except InputError as error:
        raise InputError(f"event: {error}") from None
    if not isinstance(new, Event):
        raise InputError("event: a reading cannot take the place of an event")
    decision = decision_by(by, body.reason)
    return await corrections.correct_event(system, asset, event_id, new, caller.name, decision)


@router.get("/imports")
async def list_imports(system: System, asset: Id | None = None) -> imports.Imports:
    """The logs and batches of events that were sent, newest first."""
    return await imports.list_imports(system, asset)


@router.post("/imports/{import_id}/void")
async def void_import(
    import_id: ImportId, body: Reason, system: System, by: Author, dry_run: bool = False
) -> imports.ImportChange:
    """Void every event that an import brought. `dry_run` only shows what that would do."""
    decision = decision_by(by, body.reason)
    return await imports.change_import(system, import_id, decision, restore=False, dry_run=dry_run)


@router.post("/imports/{import_id}/restore")
async def restore_import(
    import_id: ImportId, body: Reason, system: System, by: Author, dry_run: bool = False
) -> imports.ImportChange:
    """Undo the voiding of an import."""
    decision = decision_by(by, body.reason)
    return await imports.change_import(system, import_id, decision, restore=True, dry_run=dry_run)
