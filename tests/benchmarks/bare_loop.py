"""The peer of the whole system: nats-py alone, publishing and consuming the same messages."""

import asyncio
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import nats

from keelwatch.cli.data_folder import DataFolder
from keelwatch.cli.embedded.nats_access import own_server
from keelwatch_contracts import subjects
from tests.benchmarks.fleet import publish


async def bare_rate(messages):
    """Messages a second, on a NATS server with the settings of `up`'s."""
    with TemporaryDirectory() as path, own_server(DataFolder(Path(path))) as url:
        async with await nats.connect(url) as client:
            jetstream = client.jetstream()
            await jetstream.add_stream(name="bare", subjects=[f"{subjects.UPDATES}.>"])
            reader = await jetstream.pull_subscribe(f"{subjects.UPDATES}.>", "bare")

            async def consume():
                left = len(messages)
                while left:
                    for message in await reader.fetch(min(left, 200), timeout=30):
                        await message.ack()
                        left -= 1

            start = time.perf_counter()
            await asyncio.gather(publish(jetstream, messages), consume())
            return len(messages) / (time.perf_counter() - start)
