"""Helpers that work on many values at a time: in chunks, or concurrently."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from keelwatch.errors import UnavailableError

T = TypeVar("T")
R = TypeVar("R")


def in_chunks(values: Iterable[T], size: int) -> Iterator[list[T]]:
    rest = iter(values)
    while chunk := list(islice(rest, size)):
        yield chunk


async def for_each(values: Iterable[T], step: Callable[[T], Awaitable[R]]) -> list[R]:
    """Run a step for many values side by side. None is still running when an error is raised.

    A value that fails holds up no other, unless a server is down.
    """
    results: list[R] = []
    failure = None
    for chunk in in_chunks(values, 64):
        for outcome in await asyncio.gather(*map(step, chunk), return_exceptions=True):
            if isinstance(outcome, UnavailableError):
                raise outcome
            if isinstance(outcome, BaseException):
                failure = failure or outcome
            else:
                results.append(outcome)
    if failure:
        raise failure
    return results
