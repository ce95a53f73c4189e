"""Caches for costly answers within this process, which also merge concurrent calls."""

import asyncio
import time
from collections import OrderedDict
from collections.abc import Callable, Coroutine, Hashable
from functools import partial
from types import NoneType
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Memo(Generic[T]):
    """Answers that never change. Each is worked out once, however many ask or stop waiting.

    A failure is forgotten, unless it is of a type in `lasting`.
    """

    def __init__(self, size: int, lasting: tuple[type[Exception], ...] = ()) -> None:
        self._size, self._lasting = size, lasting
        self._tasks: OrderedDict[Hashable, asyncio.Task[T]] = OrderedDict()

    async def get(self, key: Hashable, work: Callable[[], Coroutine[Any, Any, T]]) -> T:
        if (task := self._tasks.get(key)) is None:
            task = self._tasks[key] = asyncio.create_task(work())
            task.add_done_callback(partial(self._forget_failure, key))
            if len(self._tasks) > self._size:
                self._tasks.popitem(last=False)
        self._tasks.move_to_end(key)
        return await asyncio.shield(task)

    def forget(self, key: Hashable) -> None:
        """Whoever is waiting for the answer still gets it."""
        self._tasks.pop(key, None)

    def _forget_failure(self, key: Hashable, task: asyncio.Task[T]) -> None:
        is_kept = not task.cancelled() and isinstance(task.exception(), (NoneType, *self._lasting))
        if not is_kept and self._tasks.get(key) is task:
            del self._tasks[key]


class LatestMemo(Generic[T]):
    """A `Memo` for things that have revisions. Of each, it keeps the revision last asked for."""

    def __init__(self, size: int) -> None:
        self._memo: Memo[T] = Memo(size)
        self._revisions: dict[str, Hashable] = {}

    async def get(
        self, name: str, revision: Hashable, work: Callable[[], Coroutine[Any, Any, T]]
    ) -> T:
        if (last := self._revisions.get(name)) != revision:
            self._memo.forget((name, last))
            self._revisions[name] = revision
        return await self._memo.get((name, revision), work)


class SharedRead(Generic[T]):
    """One read serves all who wait for it, and none gets a read that began before it asked."""

    def __init__(self, read: Callable[[], Coroutine[Any, Any, T]]) -> None:
        self._read, self._lock = read, asyncio.Lock()
        self._next: asyncio.Task[T] | None = None

    async def get(self) -> T:
        self._next = self._next or asyncio.create_task(self._read_next())
        return await asyncio.shield(self._next)

    async def _read_next(self) -> T:
        async with self._lock:
            self._next = None
            return await self._read()


class Freshest(Generic[T]):
    """Answers that change, perhaps faster than they can be worked out. Work never piles up."""

    def __init__(self, *, timeout: float, keep: float) -> None:
        self._timeout, self._keep = timeout, keep
        self._running: dict[Hashable, asyncio.Task[T]] = {}
        self._finished: dict[Hashable, tuple[float, T]] = {}

    async def get(self, key: Hashable, work: Callable[[], Coroutine[Any, Any, T]]) -> T | None:
        """The answer under way if it comes in time, or else a recent one if there is one."""
        if (task := self._running.get(key)) is None:
            task = self._running[key] = asyncio.create_task(work())
            task.add_done_callback(partial(self._finish, key))
        await asyncio.wait([task], timeout=self._timeout)
        oldest = time.monotonic() - self._keep
        self._finished = {k: kept for k, kept in self._finished.items() if kept[0] > oldest}
        if task.done():
            return task.result()
        return self._finished[key][1] if key in self._finished else None

    def _finish(self, key: Hashable, task: asyncio.Task[T]) -> None:
        del self._running[key]
        if not (task.cancelled() or task.exception()):
            self._finished[key] = time.monotonic(), task.result()
