"""What the commands about an asset's record share: finding events, and reading times."""

from datetime import UTC, tzinfo
from typing import Any
from urllib.parse import quote

from keelwatch.cli.client import Client
from keelwatch.errors import InputError
from keelwatch.formats.times import TimeReader, UnsettledError, parse_zone
from keelwatch_contracts.base import normal_id

_PAGE = 10_000
_WHOLE_ID = 32


def events_path(asset: str) -> str:
    return f"/assets/{quote(asset, safe='')}/events"


def read_events(client: Client, asset: str, **filters: Any) -> list[dict[str, Any]]:
    """Every event that passes the filters, oldest first."""
    params = {name: value for name, value in filters.items() if value} | {"limit": _PAGE}
    found: dict[str, dict[str, Any]] = {}
    offset = 0
    while True:
        page = client.call("GET", events_path(asset), params=params | {"offset": offset})
        if not all("event_id" in event for event in page["events"]):
            raise InputError(f"{client.url} gives events no ids; upgrade it")
        # An event that arrives meanwhile moves the pages, so that another is given twice.
        found = {event["event_id"]: event for event in page["events"]} | found
        if not page["truncated"]:
            return list(found.values())
        offset += _PAGE


def find_event(client: Client, asset: str, prefix: str) -> dict[str, Any]:
    """The one event whose id starts so, void or not."""
    start = prefix.strip().lower()
    events = read_events(client, asset, all=True) if start else []
    found = [event for event in events if event["event_id"].startswith(start)]
    if not found:
        raise InputError(f"{asset} has no event {prefix!r}; `keelwatch events` lists their ids")
    if len(found) > 1:
        raise InputError(f"the ids of {len(found):,} events start with {prefix!r}; give more of it")
    return found[0]


def whole_id(client: Client, asset: str, prefix: str) -> str:
    is_whole = len(prefix) == _WHOLE_ID and prefix.isalnum()
    return prefix.lower() if is_whole else str(find_event(client, asset, prefix)["event_id"])


class Zones:
    """The zone in which each asset's times are typed and shown: the one given, else its own."""

    def __init__(self, client: Client, given: str | None = None) -> None:
        try:
            parse_zone(given or "UTC")
        except ValueError as error:
            raise InputError(f"--timezone: {error}") from None
        assets = [] if given else client.call("GET", "/fleet", params={"all": True})["assets"]
        self._given, self._own = given, {each["id"]: each.get("timezone") for each in assets}

    def of(self, asset: str) -> tzinfo:
        return parse_zone(name) if (name := self._name(asset)) else UTC

    def read(self, flag: str, text: str | None, asset: str) -> str | None:
        """A typed time, as the API takes it."""
        if text is None:
            return None
        try:
            time = TimeReader(self._name(asset)).read(text)
        except UnsettledError:
            mend = "write it as 2026-03-01T10:00Z, or as 2026-03-01T10:00 with --timezone"
            raise InputError(f"{flag}: {text!r} may mean several times; {mend}") from None
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from None
        return time.isoformat()

    def _name(self, asset: str) -> str | None:
        try:
            return self._given or self._own.get(normal_id(asset))
        except ValueError as error:
            raise InputError(f"asset {asset!r}: {error}") from None
