"""Finds the NATS that holds the data: an outside one, a running `up`'s, or a stopped one's."""

import asyncio
import socket
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

import nats.errors
from pydantic import SecretStr

from keelwatch.cli.data_folder import DataFolder
from keelwatch.cli.embedded.servers import SERVICES_URL, nats_server
from keelwatch.cli.embedded.supervisor import Part, Supervisor
from keelwatch.errors import KeelwatchError
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.settings import Settings

R = TypeVar("R")

_CONNECT_SECONDS = 20


def with_bus(
    settings: Settings, folder: DataFolder | None, work: Callable[[Bus], Awaitable[R]]
) -> R:
    """Do some work on the NATS of a data folder or, with none, on the one in the settings."""
    with ExitStack() as stack:
        if folder:
            url = folder.read(SERVICES_URL) if folder.in_use() else None
            url = url or stack.enter_context(own_server(folder))
            settings = settings.model_copy(update={"nats_url": SecretStr(url)})
        return asyncio.run(_connected(settings, work))


@contextmanager
def own_server(folder: DataFolder) -> Iterator[str]:
    with folder.claim() as lock:
        part, url = nats_server(folder)
        part.files = [lock.fileno()]
        supervisor = Supervisor(folder.path / "logs")
        try:
            supervisor.start(part)
            _await_start(part, url, supervisor.log_of(part))
            yield url
        finally:
            supervisor.stop()


def _await_start(server: Part, url: str, log: Path) -> None:
    """It checks its files before it listens, which takes as long as they are large."""
    address = urlsplit(url)
    while server.process and server.process.poll() is None:
        with suppress(OSError), socket.create_connection((address.hostname, address.port), 1):
            return
        time.sleep(0.05)
    raise KeelwatchError(f"NATS cannot start; see {log}")


async def _connected(settings: Settings, work: Callable[[Bus], Awaitable[R]]) -> R:
    bus = Bus("backup", settings)
    try:
        await asyncio.wait_for(bus.connect(), _CONNECT_SECONDS)
    except TimeoutError:
        raise KeelwatchError(f"NATS could not be reached in {_CONNECT_SECONDS} s") from None
    try:
        return await work(bus)
    finally:
        with suppress(nats.errors.Error):
            await bus.broker.stop()
