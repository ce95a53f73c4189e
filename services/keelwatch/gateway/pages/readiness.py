"""The page that answers "may we start this operation?", and its form for a decision."""

from fastapi import APIRouter, Request, Response
from pydantic import Field

from keelwatch.domain.checks import STATUS_WORDS
from keelwatch.errors import InputError
from keelwatch.gateway.access.caller import Who
from keelwatch.gateway.backend import System
from keelwatch.gateway.pages.forms import Form, done, read_form
from keelwatch.gateway.pages.paging import PAGE_SIZE, Offset, Paging
from keelwatch.gateway.pages.rendering import render
from keelwatch.gateway.readiness.deciding import Deciding, record_decision

router = APIRouter()


class DecisionForm(Deciding):
    by: str = Field("", max_length=200)


@router.get("/assets/{asset}/readiness")
async def readiness_page(
    asset: str, request: Request, system: System, mode: str = "", offset: Offset = 0
) -> Response:
    readiness = await system.readiness.check(asset, mode or None)
    decisions = await system.decisions.of(asset)
    return render(
        "readiness.html",
        readiness=readiness,
        modes=(await system.fleet_index()).config(asset).modes,
        decisions=decisions[offset : offset + PAGE_SIZE],
        paging=Paging(request, offset, len(decisions)),
        STATUS_WORDS=STATUS_WORDS,
    )


@router.post("/assets/{asset}/decisions")
async def decide(asset: str, form: Form, request: Request, system: System, caller: Who) -> Response:
    if "seen" not in form:
        raise InputError("tick the box to confirm that you have read the checklist")
    asked = read_form(DecisionForm, form)
    decision = await record_decision(system, asset, asked, caller.signature(asked.by))
    return done(request, f"Recorded your decision to {decision.decision}.")
