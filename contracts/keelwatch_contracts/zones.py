"""The names of time zones, from the IANA database."""

from difflib import get_close_matches
from functools import cache
from typing import Annotated
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field


@cache
def zone_names() -> frozenset[str]:
    """Without `localtime`, which is another zone on each machine."""
    return frozenset(available_timezones() - {"localtime", "Factory"})


def check_zone(name: str) -> str:
    """Return a known name, or raise ValueError with the closest one."""
    if name in zone_names():
        return name
    # Etc/GMT+2 is two hours west of Greenwich, so it would be a harmful guess for GMT+2.
    places = sorted(zone for zone in zone_names() if not any(map(str.isdigit, zone)))
    spellings = {part.casefold(): zone for zone in places for part in (zone.split("/")[-1], zone)}
    close = get_close_matches(name.strip().casefold().replace(" ", "_"), spellings, 1, 0.8)
    mend = f"did you mean {spellings[close[0]]!r}?" if close else "use a name such as Europe/Oslo"
    raise ValueError(f"unknown time zone {name!r}; {mend}")


ZoneName = Annotated[
    str, Field(max_length=100, examples=["Europe/Oslo"]), AfterValidator(check_zone)
]
