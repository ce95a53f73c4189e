"""The HTTP client by which commands call a running system."""

import getpass
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import quote

import httpx

from keelwatch.cli.console import say, warn
from keelwatch.cli.data_folder import DataFolder
from keelwatch.errors import InputError, KeelwatchError, UnavailableError

DEFAULT_URL = "http://127.0.0.1:8080"
_RETRY_SECONDS = 120


class Client:
    """Turns the API's problems back into errors."""

    def __init__(self, url: str, token: str) -> None:
        self.url = url.rstrip("/")
        if not (token.isascii() and token.isprintable()):
            raise InputError("KEELWATCH_TOKEN may hold only printable ASCII characters")
        headers = {"Authorization": f"Bearer {token.strip()}"}
        with suppress(OSError, KeyError):
            headers["From"] = quote(getpass.getuser())
        try:
            host = httpx.URL(self.url).host
        except httpx.InvalidURL:
            host = ""
        if not (host and self.url.startswith(("http://", "https://"))):
            raise InputError(f"KEELWATCH_URL is {url!r}; write it as in {DEFAULT_URL}")
        self._http = httpx.Client(
            base_url=f"{self.url}/api/v1",
            headers=headers,
            timeout=httpx.Timeout(30, connect=5),
            trust_env=host not in ("127.0.0.1", "localhost", "::1"),
        )

    @classmethod
    def find(cls, data_dir: Path) -> Self:
        """Take the address and the token from the environment, or else from `up`'s folder."""
        folder = DataFolder(data_dir)
        local = folder.read("url")
        url = os.environ.get("KEELWATCH_URL") or local or DEFAULT_URL
        # The folder's token is sent nowhere but to the folder's own system.
        is_local = url.rstrip("/").replace("//localhost:", "//127.0.0.1:") == local
        token = os.environ.get("KEELWATCH_TOKEN") or (folder.read("token") if is_local else None)
        if not token:
            raise InputError(
                f"no token for {url}: set KEELWATCH_TOKEN, or run this where `keelwatch up` runs, "
                "or name its folder with --data-dir"
            )
        return cls(url, token)

    def close(self) -> None:
        self._http.close()

    def call(self, method: str, path: str, **options: Any) -> Any:
        """The JSON answer. A receipt for updates is an answer even if none was accepted."""
        try:
            response = self._request(method, path, **options)
        except httpx.TransportError as error:
            cause = f"cannot reach Keelwatch at {self.url} ({error or 'no answer'})"
            raise UnavailableError(f"{cause}; is `keelwatch up` running?") from None
        try:
            body = response.json()
        except ValueError:
            body = None
        if isinstance(body, dict) and (response.is_success or "rejected" in body):
            return body
        detail = body.get("detail") if isinstance(body, dict) else None
        detail = detail or f"{self.url} answered {response.status_code}, and not as Keelwatch does"
        if response.status_code == 401:
            raise InputError(f"{self.url} refused the token; check KEELWATCH_TOKEN")
        if response.status_code in (429, 502, 503, 504):
            raise UnavailableError(detail)
        raise (InputError if response.is_client_error else KeelwatchError)(detail)

    def read_all(self, what: Literal["assets", "alerts"]) -> tuple[list[dict[str, Any]], bool]:
        """Every page of a list, and whether it is whole and current. It warns if it is not."""
        found: dict[str, dict[str, Any]] = {}
        # The order moves while the pages are read, so an entry may slip between two of them.
        for _ in range(5):
            offset: int | None = 0
            while offset is not None:
                page = self.call("GET", f"/{what}", params={"offset": offset, "limit": 1000})
                found |= {entry["id"]: entry for entry in page[what]}
                offset = page["next_offset"]
            if is_whole := len(found) >= page["total"]:
                break
        else:
            warn([f"only {len(found)} of {page['total']} {what} could be read; run this again"])
        warn(f"results may be out of date: {reason}" for reason in page["lagging"])
        return list(found.values()), is_whole and not page["lagging"]

    def _request(self, method: str, path: str, **options: Any) -> httpx.Response:
        """A request that was over the rate limit did nothing, so any is safe to send again."""
        deadline = time.monotonic() + _RETRY_SECONDS
        while True:
            response = self._http.request(method, path, **options)
            asked = response.headers.get("Retry-After", "")
            pause = max(int(asked), 1) if asked.isdecimal() else 1
            if response.status_code != 429 or time.monotonic() + pause > deadline:
                return response
            if pause > 1:
                say(f"{self.url} is limiting requests. Trying again in {pause} s.")
            time.sleep(pause)
