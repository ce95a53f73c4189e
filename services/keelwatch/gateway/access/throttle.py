"""Rate limits on requests by caller, and on wrong tokens by address. Each gateway counts alone."""

import math
import time
from collections import OrderedDict
from collections.abc import Callable
from typing import TypeVar

from starlette.exceptions import HTTPException

MAX_GUESSES = 20
GUESS_SECONDS = 60
_MOST_REMEMBERED = 20_000

T = TypeVar("T")


class Throttle:
    """A token bucket for each key, which holds one second's worth. A rate of 0 limits nothing."""

    def __init__(self, rate: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._rate, self._clock = rate, clock
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def admit(self, key: str) -> None:
        if not self._rate:
            return
        now = self._clock()
        left, then = self._buckets.get(key, (self._rate, now))
        left = min(left + (now - then) * self._rate, self._rate)
        if left < 1:
            raise _too_many(f"over the limit of {self._rate:,} requests a second", 1)
        _remember(self._buckets, key, (left - 1, now))


class Guesses:
    """A wrong token counts once, so a device that repeats one locks nobody out."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._wrong: OrderedDict[str, dict[int, float]] = OrderedDict()

    def admit(self, address: str) -> None:
        if len(recent := self._recent(address)) >= MAX_GUESSES:
            wait = min(recent.values()) + GUESS_SECONDS - self._clock()
            raise _too_many("too many wrong tokens have come from this address", math.ceil(wait))

    def count(self, address: str, digest: str) -> None:
        _remember(self._wrong, address, {hash(digest): self._clock()} | self._recent(address))

    def forgive(self, address: str, digest: str) -> None:
        self._wrong.get(address, {}).pop(hash(digest), None)

    def _recent(self, address: str) -> dict[int, float]:
        oldest = self._clock() - GUESS_SECONDS
        return {guess: at for guess, at in self._wrong.get(address, {}).items() if at > oldest}


def _remember(memory: OrderedDict[str, T], key: str, value: T) -> None:
    memory[key] = value
    memory.move_to_end(key)
    if len(memory) > _MOST_REMEMBERED:
        memory.popitem(last=False)


def _too_many(cause: str, seconds: int) -> HTTPException:
    return HTTPException(429, f"{cause}; try again in {seconds} s", {"Retry-After": str(seconds)})
