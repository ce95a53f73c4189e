"""Takes batches from a durable consumer, and acknowledges only what is dealt with."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Generic

import nats.errors
from faststream import AckPolicy
from faststream.message import StreamMessage
from faststream.nats import JStream, PullSub
from nats.aio.msg import Msg

from keelwatch.errors import InputError, UnavailableError
from keelwatch.runtime import metrics
from keelwatch.runtime.bulk import fetch_waiting
from keelwatch.runtime.bus import Bus, Stored
from keelwatch.runtime.progress import progress_of
from keelwatch.runtime.streams import ACK_WAIT, ConsumerSpec, provision_consumer
from keelwatch_contracts.channels import M

Handler = Callable[[Sequence[Stored[M]]], Awaitable[None]]
"""Must be safe to repeat. `UnavailableError` has the batch tried again, and `PostponedError` has it
come back later. After any other error each message is tried alone. One that raises `InputError`
becomes a dead letter. Any other error is Keelwatch's own fault, so the message is postponed: it is
not lost, and for as long as it waits the service is reported to be behind."""

_LONGEST_PAUSE = 3600

log = logging.getLogger(__name__)


class PostponedError(Exception):
    """The batch is to come again after a pause, and later messages may overtake it."""

    def __init__(self, seconds: float) -> None:
        super().__init__(seconds)
        self.seconds = seconds


async def raw_message(message: StreamMessage[Msg]) -> Msg:
    """A decoder that decodes nothing, so that FastStream never drops an invalid message."""
    return message.raw_message


class Consumer(Generic[M]):
    """FastStream waits for one message; whatever else is waiting then joins its batch.

    So a lone message is not delayed, and a backlog is handled many at a time. A steady trickle
    would cost a whole batch's work for each message, so batches start at least `pace` seconds apart
    unless they are full.
    """

    def __init__(
        self, bus: Bus, spec: ConsumerSpec[M], handler: Handler[M], batch: int, pace: float
    ) -> None:
        self._pace, self._next_start = pace, 0.0
        self._bus, self._spec, self._handler, self._batch = bus, spec, handler, batch
        self.name = f"{spec.stream.removeprefix('KEELWATCH_').lower()}:{spec.name}"
        self._labels = (bus.service, self.name)
        self._last_failure = ""
        bus.broker.subscriber(
            spec.subjects[0],
            stream=JStream(spec.stream, declare=False),
            durable=spec.name,
            pull_sub=PullSub(batch_size=1, timeout=3),
            ack_policy=AckPolicy.MANUAL,
            decoder=raw_message,
            no_reply=True,
        )(self._take)

    async def provision(self) -> None:
        with self._bus.jetstream() as jetstream:
            await provision_consumer(jetstream, self._spec)

    async def check(self) -> None:
        """Measure the lag, and bring the consumer back if somebody has deleted it."""
        try:
            progress = await progress_of(self._bus, self._spec)
        except UnavailableError:
            metrics.LAG.remove(*self._labels)  # no figure is better than an old one
            raise
        if progress is None:
            await self.provision()
        else:
            metrics.LAG.labels(*self._labels).set(progress.num_pending)

    async def _take(self, first: Msg) -> None:
        messages, waiting, room = [first], first.metadata.num_pending, self._batch - 1
        if waiting < room and (pause := self._next_start - time.monotonic()) > 0:
            await asyncio.sleep(pause)
            waiting = room
        self._next_start = time.monotonic() + self._pace
        if more := min(waiting, room):
            messages += await fetch_waiting(self._bus, self._spec.stream, self._spec.name, more)
        batch = sorted(map(Stored.delivered, messages), key=lambda message: message.sequence)
        metrics.MESSAGES.labels(*self._labels).inc(len(batch))
        waited = datetime.now(UTC) - batch[0].time
        metrics.WAIT.labels(*self._labels).observe(waited.total_seconds())
        holding = asyncio.create_task(_hold(messages))
        try:
            with metrics.WORK.labels(*self._labels).time():
                failures = await self._settle(batch)
        finally:
            holding.cancel()
        with suppress(nats.errors.Error):  # what is not acknowledged comes again
            for message in messages:
                match failures.get(message.metadata.sequence.stream):
                    case None:
                        await message.ack()
                    case PostponedError(seconds=seconds):
                        await message.nak(delay=seconds)
                    case _:
                        await message.term()

    async def _settle(self, batch: Sequence[Stored[M]]) -> dict[int, InputError | PostponedError]:
        """Handle a batch. Returns, by sequence, why a message was refused or postponed."""
        try:
            await self._retry(lambda: self._handler(batch))
        except PostponedError as postponed:
            return {message.sequence: postponed for message in batch}
        except Exception as error:
            if len(batch) > 1:
                half = len(batch) // 2
                return await self._settle(batch[:half]) | await self._settle(batch[half:])
            return {batch[0].sequence: await self._fail(batch[0], error)}
        return {}

    async def _fail(self, message: Stored[M], error: Exception) -> InputError | PostponedError:
        if isinstance(error, InputError):
            metrics.ERRORS.labels(*self._labels, "invalid").inc()
            await self._retry(lambda: self._bus.dead_letter(message, str(error)))
            return error
        metrics.ERRORS.labels(*self._labels, "internal").inc()
        if repr(error) != self._last_failure:
            self._last_failure = repr(error)
            fields = {"service": self._bus.service, "subject": message.subject}
            log.error("a message failed, and will be tried again", extra=fields, exc_info=error)
        age = datetime.now(UTC) - message.time
        return PostponedError(min(max(age.total_seconds(), 1), _LONGEST_PAUSE))

    async def _retry(self, step: Callable[[], Awaitable[None]]) -> None:
        """Retry in place, so that later messages do not overtake these."""
        delay = 0.0
        while True:
            try:
                return await step()
            except UnavailableError as error:
                metrics.ERRORS.labels(*self._labels, error.cause).inc()
                if not delay:
                    log.warning("retrying: %s", error, extra={"service": self._bus.service})
                delay = min(2 * delay + 0.05, 2)
                await asyncio.sleep(delay)


async def _hold(messages: Sequence[Msg]) -> None:
    """Tell NATS that these messages are still being worked on."""
    while True:
        await asyncio.sleep(ACK_WAIT / 3)
        with suppress(nats.errors.Error):
            for message in messages:
                await message.in_progress()
