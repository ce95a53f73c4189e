"""Starts processes, restarts any that dies, and leaves none behind."""

import os
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from keelwatch.cli.console import say

# Its standard input closes when the supervisor ends, even by SIGKILL. It then kills its group.
_REAPER = ("/bin/sh", "-c", 'trap "" HUP INT TERM; read _; kill -s KILL 0')
_LOG_BYTES = 10 * 2**20


@dataclass
class Part:
    """One process, and how to start it."""

    name: str
    command: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict)
    files: Sequence[int] = ()
    """Descriptors for it to inherit."""
    process: subprocess.Popen[bytes] | None = None
    started: float = 0
    restart_at: float | None = None
    quick_deaths: int = 0
    """How many times running it has died soon after its start."""


class Supervisor:
    def __init__(self, logs: Path) -> None:
        self._logs = logs
        self.parts: list[Part] = []
        self._reaper = subprocess.Popen(_REAPER, stdin=subprocess.PIPE, process_group=0)
        self._group = self._reaper.pid

    def log_of(self, part: Part) -> Path:
        return self._logs / f"{part.name}.log"

    def start(self, part: Part) -> None:
        self.parts.append(part)
        self._launch(part)

    def tend(self) -> None:
        """Restart what has died: at once, or after a growing pause if it keeps dying."""
        if self._reaper.poll() is not None:
            self._reaper = subprocess.Popen(
                _REAPER, stdin=subprocess.PIPE, process_group=self._group
            )
        now = time.monotonic()
        for part in self.parts:
            if part.restart_at is None and part.process and part.process.poll() is not None:
                part.quick_deaths = part.quick_deaths + 1 if now - part.started < 10 else 1
                part.restart_at = now + min(2 ** (part.quick_deaths - 1) - 1, 15)
                code = part.process.returncode
                how = f"signal {-code}" if code < 0 else f"exit status {code}"
                say(f"{part.name} stopped ({how}) and is restarted; see {self.log_of(part)}")
            if part.restart_at is not None and part.restart_at <= now:
                self._launch(part)

    def tend_until(self, stopping: threading.Event) -> None:
        """Sleep until a signal comes or a restart is due. A signal's handler sets `stopping`."""
        with ExitStack() as stack:
            ear, bell = map(stack.enter_context, socket.socketpair())
            bell.setblocking(False)
            stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(bell.fileno()))
            # Only a signal that has a handler rings the bell.
            before = signal.signal(signal.SIGCHLD, lambda *_: None)
            stack.callback(signal.signal, signal.SIGCHLD, before)
            while not stopping.is_set():
                self.tend()
                due = [part.restart_at for part in self.parts if part.restart_at is not None]
                ear.settimeout(max(min(due) - time.monotonic(), 0.01) if due else None)
                with suppress(TimeoutError):
                    ear.recv(4096)

    def stop(self, *, last: Sequence[Part] = ()) -> None:
        """Ask the parts to stop, those in `last` after the others, and kill what remains."""
        for parts in ([part for part in self.parts if part not in last], last):
            running = [part.process for part in parts if part.process]
            for process in running:
                process.terminate()
            deadline = time.monotonic() + 5
            for process in running:
                try:
                    process.wait(max(0, deadline - time.monotonic()))
                except subprocess.TimeoutExpired:
                    process.kill()
                    process.wait()
        self._reaper.communicate()

    def _launch(self, part: Part) -> None:
        log = self.log_of(part)
        if log.exists() and log.stat().st_size > _LOG_BYTES:
            log.replace(log.with_suffix(".log.1"))
        with log.open("ab") as output:
            part.process = subprocess.Popen(
                part.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env={**os.environ, **part.environment},
                pass_fds=part.files,
                process_group=self._group,
            )
        part.started, part.restart_at = time.monotonic(), None
