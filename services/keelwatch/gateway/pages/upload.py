"""The page that takes a study as files."""

from collections.abc import Mapping
from typing import Any, get_args

from fastapi import APIRouter, Request, Response
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException

from keelwatch.errors import InputError, UnavailableError, explained
from keelwatch.formats.worksheets.options import Role, WorksheetOptions
from keelwatch.gateway.access.caller import Author
from keelwatch.gateway.backend import CHANGE_SECONDS, Backend, System
from keelwatch.gateway.pages.rendering import render
from keelwatch.gateway.problems import STATUS
from keelwatch.gateway.uploads import unpacking
from keelwatch.gateway.uploads.process import read_apart
from keelwatch.gateway.uploads.reading import UploadOptions
from keelwatch.gateway.uploads.unpacking import File
from keelwatch_contracts import channels
from keelwatch_contracts.requests import Apply

router = APIRouter()

_ROLES: tuple[str, ...] = get_args(Role)


@router.get("/upload")
async def upload_page() -> Response:
    return _form(200, {})


@router.post("/upload")
async def take_upload(request: Request, system: System, by: Author) -> Response:
    typed: dict[str, str] = {}
    try:
        async with request.form(max_files=unpacking.MAX_FILES) as form:
            typed = {k: v.strip() for k, v in form.items() if isinstance(v, str) and v.strip()}
            files = [
                File(sent.filename, await sent.read())
                for sent in form.getlist("files")
                if isinstance(sent, UploadFile) and sent.filename
            ]
        return await _apply(system, files, typed, by)
    except HTTPException as error:
        return _form(error.status_code, typed, error.detail)
    except (InputError, UnavailableError) as error:
        return _form(STATUS[error.cause], typed, str(error))


async def _apply(system: Backend, files: list[File], typed: Mapping[str, str], by: str) -> Response:
    study, warnings = await read_apart(files, _options(typed))
    existing = typed.get("existing")
    if study.id in (await system.catalog.head())[0].studies and existing not in (
        "revise",
        "replace",
    ):
        mend = "give this one another id, or choose to make a new revision"
        raise InputError(f"there is already a study {study.id}; {mend}")
    request = Apply(studies=[study], by=f"{by} (upload)", replace_opinions=existing == "replace")
    applied = await system.bus.ask(channels.APPLY, request, timeout=CHANGE_SECONDS)
    classes = (await system.fleet_index()).fleet.classes
    return render(
        "upload_done.html",
        study=study,
        outcome=applied.studies[0],
        warnings=warnings + applied.warnings,
        classes=[name for name, group in classes.items() if study.id in group.studies],
    )


def _options(typed: Mapping[str, str]) -> UploadOptions:
    worksheet: dict[str, Any] = {k: typed[k] for k in WorksheetOptions.model_fields if k in typed}
    worksheet["columns"] = {r: typed[f"column.{r}"] for r in _ROLES if f"column.{r}" in typed}
    with explained(lambda where: str(where[-1])):
        given = {"id": typed.get("id"), "top": typed.get("top"), "worksheet": worksheet}
        return UploadOptions.model_validate(given)


def _form(status: int, typed: Mapping[str, str], refusal: str = "") -> Response:
    return render(
        "upload.html", status, typed=typed, refusal=refusal, roles=_ROLES, limits=unpacking
    )
