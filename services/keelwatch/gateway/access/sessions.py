"""Browser sessions. A cookie names a token by its id, so it ends when that token does."""

import hashlib
import hmac
import time

from starlette.requests import HTTPConnection
from starlette.responses import Response

SESSION_SECONDS = 30 * 86400


class Sessions:
    """Cookies are signed with `KEELWATCH_TOKEN`, so changing it ends every session."""

    def __init__(self, token: str) -> None:
        # Every viewer holds a signature, and could test guesses at the token against it.
        self._key = hashlib.scrypt(token.encode(), salt=b"keelwatch sessions", n=2**14, r=8, p=1)
        # Browsers share cookies between ports, so each system on a host needs its own name.
        self._cookie = f"keelwatch_{self._sign('cookie')[:8]}"

    def token_of(self, request: HTTPConnection) -> str | None:
        """The id of the token that opened the request's session, if it has one."""
        claim, _, signature = request.cookies.get(self._cookie, "").rpartition(".")
        if not hmac.compare_digest(signature.encode(), self._sign(f"session {claim}").encode()):
            return None
        token, _, expiry = claim.partition(".")
        return token if int(expiry) > time.time() else None

    def open(self, token: str, request: HTTPConnection, response: Response) -> None:
        claim = f"{token}.{int(time.time()) + SESSION_SECONDS}"
        self._set(f"{claim}.{self._sign(f'session {claim}')}", SESSION_SECONDS, request, response)

    def close(self, request: HTTPConnection, response: Response) -> None:
        self._set("", 0, request, response)

    def _set(self, value: str, seconds: int, request: HTTPConnection, response: Response) -> None:
        secure = request.scope["scheme"] == "https"
        response.set_cookie(
            self._cookie, value, max_age=seconds, httponly=True, samesite="lax", secure=secure
        )

    def _sign(self, text: str) -> str:
        return hmac.new(self._key, text.encode(), hashlib.sha256).hexdigest()


def is_same_origin(request: HTTPConnection) -> bool | None:
    """None if the request does not say.

    Browsers send `Sec-Fetch-Site` only to HTTPS and loopback, and `Origin` with every form.
    """
    if site := request.headers.get("Sec-Fetch-Site"):
        return None if site == "none" else site == "same-origin"
    if origin := request.headers.get("Origin"):
        return origin.partition("://")[2] == request.headers.get("Host")
    return None


def came_by_tls(request: HTTPConnection) -> bool:
    """Any sender is believed, since a false claim only makes its own cookie stricter."""
    first = (request.headers.get(h, "").split(",")[0] for h in ("X-Forwarded-Proto", "Forwarded"))
    return (
        next(first).strip().lower() == "https"
        or "proto=https" in next(first).lower().replace('"', "")
        or request.headers.get("Origin", "").startswith("https://")
    )
