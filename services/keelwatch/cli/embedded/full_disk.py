"""Restarts NATS once a full disk has room, because it refuses a stream's writes until then."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from keelwatch.cli.console import say
from keelwatch.cli.embedded.supervisor import Part
from keelwatch.monitor.disk import has_room

_FAILURE = re.compile(
    rb"^\[\d+\] \S+ \S+ \[ERR\] (JetStream|Filestore) .*: no space left on device$", re.MULTILINE
)
"""NATS logs this for every write that it refuses, so again once the log has room. Other lines quote
what a client chose, such as its name."""
_PAUSE = 2


class Recovery:
    """Stops a server that has had such a failure, once there is room. The supervisor starts it."""

    def __init__(self, server: Part, log: Path) -> None:
        self._server, self._log = server, log
        self._begin()

    def _begin(self) -> None:
        self._read, self._process = self._log.stat().st_size, self._server.process

    def look(self) -> None:
        if self._process is not self._server.process:
            self._begin()
        elif self._process and has_room(self._log) and _FAILURE.search(self._news()):
            say("The disk was full, and has room again. NATS is restarted to take writes.")
            self._process.terminate()

    def _news(self) -> bytes:
        with self._log.open("rb") as log:
            if self._read > log.seek(0, os.SEEK_END):  # it was emptied
                self._read = 0
            log.seek(self._read)
            news = log.read()
        self._read += news.rfind(b"\n") + 1
        return news


@contextmanager
def recovering(server: Part, log: Path) -> Iterator[None]:
    recovery, stop = Recovery(server, log), threading.Event()

    def watch() -> None:
        while not stop.wait(_PAUSE):
            with suppress(OSError):  # somebody may have deleted the log to make room
                recovery.look()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
