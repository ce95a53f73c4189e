"""What a visitor chooses for their own browser."""

from fastapi import APIRouter, Request, Response

from keelwatch.gateway.pages.forms import Form, done, read_form
from keelwatch.gateway.pages.zones import CHOICE_COOKIE, Choice
from keelwatch_contracts.base import Input

router = APIRouter()

_KEEP_SECONDS = 400 * 86400
"""The longest that browsers keep a cookie."""


class TimesForm(Input):
    times: Choice


@router.post("/preferences")
async def choose_times(form: Form, request: Request) -> Response:
    choice = read_form(TimesForm, form).times
    response = done(request, "This browser will remember the choice.")
    secure = request.scope["scheme"] == "https"
    response.set_cookie(CHOICE_COOKIE, choice, _KEEP_SECONDS, httponly=True, secure=secure)
    return response
