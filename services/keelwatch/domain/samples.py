"""The quick reading of the usual message: nothing but sound readings of one asset.

It takes a tenth of the time of `Updates`: a name that the fleet knows needs no other check, and
each time is parsed once. It refuses nothing; whatever it doubts is left to the full reading.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import Annotated, ClassVar, Literal

import msgspec
from pydantic import TypeAdapter

from keelwatch.domain.fleet_index import CLOCK_SLACK, AssetConfig
from keelwatch_contracts.base import Time
from keelwatch_contracts.updates import LARGEST_VALUE, MAX_UPDATES, Reading


@dataclass(slots=True)
class Sample:
    """Readings that share a time. It stands for them wherever an update may."""

    kind: ClassVar[Literal["sample"]] = "sample"
    asset: str
    time: datetime
    simulated: bool
    values: dict[str, float]
    """By signal."""

    def readings(self) -> Iterator[Reading]:
        for signal, value in self.values.items():
            yield Reading(
                asset=self.asset,
                time=self.time,
                simulated=self.simulated,
                signal=signal,
                value=value,
            )


class _Reading(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    asset: str
    time: str
    kind: Literal["reading"]
    signal: str
    value: Annotated[float, msgspec.Meta(ge=-LARGEST_VALUE, le=LARGEST_VALUE)]
    simulated: bool = False


class _Readings(msgspec.Struct, forbid_unknown_fields=True):
    updates: Annotated[list[_Reading], msgspec.Meta(max_length=MAX_UPDATES)]
    version: Literal[1] = 1


_READINGS = msgspec.json.Decoder(_Readings)
_TIME: TypeAdapter[datetime] = TypeAdapter(Time)
_SHARED = attrgetter("asset", "time", "simulated")


def samples_in(data: bytes, asset: str, config: AssetConfig, now: datetime) -> list[Sample]:
    """The readings in an `Updates` message, or nothing if it needs a closer look."""
    samples = []
    try:
        for (named, time, simulated), group in groupby(_READINGS.decode(data).updates, _SHARED):
            readings = list(group)
            values = {reading.signal: reading.value for reading in readings}
            sample = Sample(asset, _TIME.validate_python(time), simulated, values)
            known = named == asset and values.keys() <= config.signals.keys()
            if not known or len(values) < len(readings) or sample.time - now > CLOCK_SLACK:
                return []
            samples.append(sample)
    except (ValueError, RecursionError):
        return []
    return samples
