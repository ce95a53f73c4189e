"""Errors as `application/problem+json` (RFC 9457), or as a page for a browser that opens one."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from keelwatch.errors import KeelwatchError, explain, plain_words
from keelwatch.formats.text import encodable
from keelwatch.gateway.pages.rendering import render
from keelwatch_contracts.base import Output, Problem

MEDIA_TYPE = "application/problem+json"
STATUS = {"invalid": 422, "not_found": 404, "unavailable": 503, "internal": 500}
SAFETY_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'; object-src 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class ProblemDetails(Output):
    """Why a request failed."""

    title: str
    status: int
    detail: str


DOCUMENTED: dict[int | str, dict[str, Any]] = {
    status: {
        "description": description,
        "content": {MEDIA_TYPE: {"schema": ProblemDetails.model_json_schema()}},
    }
    for status, description in (("4XX", "The request is wrong"), ("5XX", "Try again later"))
}


def problem(
    status: int, detail: str, headers: Mapping[str, str] | None = None, **members: Any
) -> JSONResponse:
    body = ProblemDetails(title=HTTPStatus(status).phrase, status=status, detail=encodable(detail))
    headers = {"Retry-After": "2"} if status == 503 else headers
    return JSONResponse(body.model_dump() | members, status, headers, MEDIA_TYPE)


def answer_errors_as_problems(app: FastAPI) -> None:
    @app.exception_handler(KeelwatchError)
    async def refused(request: Request, error: KeelwatchError) -> Response:
        return refusal(request, STATUS[error.cause], str(error))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        return refusal(request, 422, _what_is_invalid(error))

    @app.exception_handler(HTTPException)
    async def http(request: Request, error: HTTPException) -> Response:
        return refusal(request, error.status_code, error.detail, error.headers)

    @app.exception_handler(Exception)
    async def unexpected(request: Request, error: Exception) -> Response:
        # This answer does not pass the guard.
        return refusal(request, 500, "the gateway failed; see its log", SAFETY_HEADERS)


def _what_is_invalid(error: RequestValidationError) -> str:
    first = error.errors()[0]
    if first["type"] == "json_invalid":
        return f"the body is not valid JSON: {first['ctx']['error']} at character {first['loc'][1]}"
    if first["loc"] == ("body",) and not isinstance(error.body, dict):
        return "send a JSON object, with Content-Type: application/json"
    return explain(Problem(detail["loc"][1:], plain_words(detail)) for detail in error.errors())


def refusal(
    request: Request, status: int, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    wants_page = "text/html" in request.headers.get("Accept", "")
    if request.scope["path"].startswith("/api/") or not wants_page:
        return problem(status, detail, headers)
    page = render(
        "problem.html",
        status,
        code=status,
        reason=encodable(detail),
        retry=status in (429, 503) and request.method == "GET",
    )
    page.headers.update(headers or {})
    return page
