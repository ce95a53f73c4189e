"""Reading a form, and answering it for a browser with or without scripts."""

from typing import Annotated, TypeVar
from urllib.parse import parse_qsl, urlsplit

from fastapi import Depends, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse
from pydantic import BaseModel

from keelwatch.errors import explained
from keelwatch.gateway.pages.rendering import render

M = TypeVar("M", bound=BaseModel)


async def _fields(request: Request) -> dict[str, str]:
    pairs = parse_qsl((await request.body()).decode(errors="replace"))
    return {name: value.strip() for name, value in pairs if value.strip()}


Form = Annotated[dict[str, str], Depends(_fields)]
"""The fields that were filled in."""


def read_form(kind: type[M], form: dict[str, str]) -> M:
    with explained():
        return kind.model_validate(form)


def done(request: Request, message: str, *, is_warning: bool = False) -> Response:
    """A script gets the message to show. A browser without one goes back, but shows a warning."""
    if "text/html" not in request.headers.get("Accept", ""):
        return JSONResponse({"message": message} | ({"warning": True} if is_warning else {}))
    page = urlsplit(request.headers.get("Referer", ""))
    path = "/" + page.path.lstrip("/\\")
    back = f"{path}?{page.query}" if page.query else path
    return (
        render("warning.html", message=message, back=back)
        if is_warning
        else RedirectResponse(back, 303)
    )
