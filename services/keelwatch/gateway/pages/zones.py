"""The time zone in which a visitor sees times: the ship's, their own or UTC."""

from collections.abc import AsyncIterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import Literal
from urllib.parse import unquote

from fastapi import Request

from keelwatch.domain.local_time import zone_named
from keelwatch.gateway.access.caller import CALLER
from keelwatch.gateway.backend import System
from keelwatch_contracts.fleet import Asset
from keelwatch_contracts.zones import zone_names

Choice = Literal["ship", "own", "utc"]
CHOICES: dict[Choice, str] = {"ship": "Ship's time", "own": "My own time", "utc": "UTC"}
CHOICE_COOKIE = "keelwatch_times"
_OWN_ZONE_COOKIE = "keelwatch_zone"
"""Written by zones.js, since only a script can know the browser's zone."""


@dataclass(frozen=True)
class VisitorZones:
    choice: Choice
    own: str | None
    assets: Mapping[str, Asset]


ZONES: ContextVar[VisitorZones | None] = ContextVar("zones", default=None)


def zone_of(asset: str | None = None) -> tzinfo:
    """The zone for an asset's times in the present request. It is UTC if no other is known."""
    zones = ZONES.get()
    if zones is None or zones.choice == "utc":
        return UTC
    if zones.choice == "own":
        return zone_named(zones.own)
    listed = zones.assets.get(asset or "")
    return zone_named(listed.timezone if listed else None)


async def read_zones(request: Request, system: System) -> AsyncIterator[None]:
    """A dependency of every page, which `zone_of` relies on."""
    asked = request.cookies.get(CHOICE_COOKIE)
    choice: Choice = next((each for each in CHOICES if each == asked), "ship")
    own = unquote(request.cookies.get(_OWN_ZONE_COOKIE, ""))
    # The fleet page is still shown while NATS is down.
    needs_fleet = choice == "ship" and CALLER.get() and system.bus.connected
    assets = (await system.fleet_index()).assets if needs_fleet else {}
    token = ZONES.set(VisitorZones(choice, own if own in zone_names() else None, assets))
    try:
        yield
    finally:
        ZONES.reset(token)
