"""An import's page: what voiding or restoring all its events would do, and the form for it."""

from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from keelwatch.gateway.access.caller import Who
from keelwatch.gateway.backend import System
from keelwatch.gateway.pages.forms import Form, ReasonForm, read_form
from keelwatch.gateway.pages.rendering import render
from keelwatch.gateway.record.corrections import decision_by
from keelwatch.gateway.record.imports import change_import
from keelwatch_contracts.updates import ImportId

router = APIRouter()

Verb = Literal["void", "restore"]


class ImportForm(ReasonForm):
    do: Verb


@router.get("/imports/{import_id}")
async def import_page(
    import_id: ImportId, system: System, caller: Who, done: Verb | None = None
) -> Response:
    supposed = decision_by(caller.name, "preview")
    previews = {
        verb: await change_import(
            system, import_id, supposed, restore=verb == "restore", dry_run=True
        )
        for verb in ("void", "restore")
    }
    assets = (await system.fleet_index()).assets
    ships = {key: assets[key].name or key for key in previews["void"].assets if key in assets}
    return render("import.html", found=previews["void"], previews=previews, ships=ships, done=done)


@router.post("/imports/{import_id}")
async def void_or_restore_import(
    import_id: ImportId, form: Form, system: System, caller: Who
) -> Response:
    asked = read_form(ImportForm, form)
    decision = decision_by(caller.name, asked.reason)
    await change_import(system, import_id, decision, restore=asked.do == "restore", dry_run=False)
    return RedirectResponse(f"/imports/{import_id}?done={asked.do}", 303)
