"""Signing in, by the link that `up` prints or by typing a token, and signing out."""

from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from keelwatch.gateway.access.sessions import is_same_origin
from keelwatch.gateway.backend import System
from keelwatch.gateway.pages.forms import Form
from keelwatch.gateway.pages.rendering import render

router = APIRouter()


@router.api_route("/login", methods=["GET", "POST"])
async def sign_in(request: Request, system: System, form: Form, token: str = "") -> Response:
    secret = form.get("token", "") if request.method == "POST" else token.strip()
    if not secret:
        return _form(200)
    if is_same_origin(request) is False:
        return _form(403, "Another site cannot sign you in. Enter the token here.")
    caller = await system.access.by_secret(secret, request, to_read=True)
    if caller is None:
        return _form(401, "That is not a valid token. It may have expired or been revoked.")
    if caller.role == "expert":
        return RedirectResponse(f"/answer/{quote(secret, safe='')}", 303)
    if not caller.may("GET /"):
        return _form(403, "That token is an asset's. It can only send updates.")
    response = RedirectResponse("/", 303)
    system.access.sessions.open(caller.id, request, response)
    return response


@router.post("/logout")
async def sign_out(request: Request, system: System) -> Response:
    """It needs no token, so that it works while NATS is down and after a revocation."""
    if is_same_origin(request) is False:
        raise HTTPException(403, "another site cannot sign you out")
    response = RedirectResponse("/login", 303)
    system.access.sessions.close(request, response)
    return response


def _form(status: int, refusal: str = "") -> Response:
    page = render("sign_in.html", status, refusal=refusal)
    page.headers["Referrer-Policy"] = "strict-origin"  # the address may hold a token
    return page
