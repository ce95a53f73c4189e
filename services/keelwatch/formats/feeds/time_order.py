"""Puts a feed of any size in time order, on disk, so that memory does not grow with it."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from keelwatch.errors import KeelwatchError
from keelwatch.formats.feeds.entries import Found
from keelwatch_contracts.updates import UPDATE


class TimeOrder:
    """Holds updates, and gives them back by `counts_from` and then by asset. It must be closed."""

    def __init__(self) -> None:
        # With no name, SQLite keeps a small cache in memory and the rest in a temporary file.
        self._store = sqlite3.connect("", check_same_thread=False)
        self._store.execute("CREATE TABLE updates (time REAL, asset TEXT, place TEXT, json TEXT)")
        self._count = 0

    def add(self, found: Iterable[Found]) -> None:
        rows = (
            (update.counts_from.timestamp(), update.asset, place, update.model_dump_json())
            for place, update in found
        )
        with _on_disk():
            added = self._store.executemany("INSERT INTO updates VALUES (?, ?, ?, ?)", rows)
        self._count += added.rowcount

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Found]:
        with _on_disk():
            query = "SELECT place, json FROM updates ORDER BY time, asset, rowid"
            for place, text in self._store.execute(query):
                yield Found(place, UPDATE.validate_json(text))

    def close(self) -> None:
        self._store.close()


@contextmanager
def _on_disk() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        mend = "set TMPDIR to a folder with room"
        raise KeelwatchError(f"cannot sort the feed: {error}; {mend}") from None
