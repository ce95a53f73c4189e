"""A clock's reading in a time zone, as an instant. An hour at a clock change is never guessed."""

from datetime import UTC, datetime, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo

from keelwatch.domain.wording import describe_offset
from keelwatch.errors import InputError
from keelwatch_contracts.zones import check_zone

Occurrence = Literal["first", "second"]
"""Which is meant of a time that happens twice, because the clocks go back."""


class AmbiguousTimeError(InputError):
    """A local time happens twice. `choices` has both, each with its own offset."""

    def __init__(self, local: datetime, zone: tzinfo) -> None:
        first, second = (local.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
        self.choices: dict[Occurrence, datetime] = {
            "first": datetime.fromisoformat(first.isoformat()),
            "second": datetime.fromisoformat(second.isoformat()),
        }
        super().__init__(
            f"{_describe(local)} happens twice in {zone}, because the clocks go back; choose the "
            f"first ({describe_offset(first)}) or the second ({describe_offset(second)})"
        )


class MissingTimeError(InputError):
    """A local time never happens."""

    def __init__(self, local: datetime, zone: tzinfo) -> None:
        moved = local.replace(tzinfo=zone).astimezone(UTC).astimezone(zone)
        super().__init__(
            f"{_describe(local)} never happens in {zone}, because the clocks go forward; "
            f"if it was read from a clock that had not been changed yet, enter {moved:%H:%M}"
        )


def zone_named(name: str | None) -> tzinfo:
    """The zone of an IANA name, or UTC if there is none. Its `str` is that name."""
    try:
        return UTC if name in (None, "UTC") else ZoneInfo(check_zone(name or ""))
    except ValueError as error:
        raise InputError(str(error)) from None


def instant_of(local: datetime, zone_name: str, occurrence: Occurrence | None = None) -> datetime:
    """The instant, in UTC, at which that zone's clocks show a time. Its own offset wins."""
    zone = zone_named(zone_name)
    try:
        if local.tzinfo:
            return local.astimezone(UTC)
        first, second = (local.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    except OverflowError:
        raise InputError(f"{_describe(local)} is out of range; check the year") from None
    if first > second:
        raise MissingTimeError(local, zone)
    if first < second and occurrence is None:
        raise AmbiguousTimeError(local, zone)
    return second if occurrence == "second" else first


def _describe(local: datetime) -> str:
    return f"{local:%H:%M} on {local.day} {local:%b %Y}"
