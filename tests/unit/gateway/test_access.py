import pytest
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import Response

from keelwatch.gateway.access import sessions
from keelwatch.gateway.access.rules import allows, gate_of
from keelwatch.gateway.access.throttle import Guesses, Throttle


def admitted(limiter, key, attempts):
    for count in range(attempts):
        try:
            limiter.admit(key)
        except HTTPException:
            return count
    return attempts


def test_a_route_with_no_rule_is_for_admins_alone():
    route, roles = "GET /api/v1/assets/new", ("admin", "operator", "viewer", "asset", "expert")
    assert gate_of(route) == "token"
    assert [role for role in roles if allows(role, route)] == ["admin"]


def test_a_key_gets_its_rate_and_saves_up_no_more_than_a_second_of_it():
    now = 0
    throttle = Throttle(10, lambda: now)
    assert (admitted(throttle, "a", 99), admitted(throttle, "b", 99)) == (10, 10)
    now = 0.5
    assert admitted(throttle, "a", 99) == 5
    now = 60
    assert admitted(throttle, "a", 99) == 10
    assert admitted(Throttle(0), "a", 9999) == 9999


def test_a_guess_is_forgotten_after_a_minute():
    now = 0
    guesses = Guesses(lambda: now)
    for number in range(20):
        guesses.count("a", str(number))
    now = 59
    assert (admitted(guesses, "a", 1), admitted(guesses, "b", 1)) == (0, 1)
    now = 61
    assert admitted(guesses, "a", 1) == 1


@pytest.mark.parametrize(
    ("seconds", "token", "found"), [(600, "same", "id"), (-1, "same", None), (600, "new", None)]
)
def test_a_session_ends_in_time_or_with_the_admin_token(monkeypatch, seconds, token, found):
    monkeypatch.setattr(sessions, "SESSION_SECONDS", seconds)
    scope, response = {"type": "http", "scheme": "http"}, Response()
    sessions.Sessions("same").open("id", HTTPConnection(scope), response)
    cookie = response.headers["Set-Cookie"].partition(";")[0].encode()
    request = HTTPConnection(scope | {"headers": [(b"cookie", cookie)]})
    assert sessions.Sessions(token).token_of(request) == found
