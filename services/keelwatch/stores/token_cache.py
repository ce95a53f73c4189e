"""A copy of every token in memory, so that a request costs no round trip to NATS."""

import asyncio
import math
import time
from collections.abc import Callable
from datetime import datetime

from keelwatch.errors import UnavailableError
from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus
from keelwatch.stores.tokens import TokenStore
from keelwatch_contracts.tokens import Token

REFRESH_SECONDS = 2.5
TRUST_SECONDS = 3
"""The oldest copy that is used while NATS answers, and so the longest that a revocation takes."""
GRACE_SECONDS = 3600
"""The oldest copy that is used, for reading only, while it does not."""


class TokenCache:
    def __init__(self, bus: Bus, clock: Callable[[], float] = time.monotonic) -> None:
        self._bus, self._clock = bus, clock
        self._tokens: dict[str, Token] = {}
        self._position: tuple[datetime | None, int] = (None, 0)
        self._current_at = -math.inf
        self._reading = asyncio.Lock()

    def knows(self, digest: str) -> bool:
        return digest in self._tokens

    async def get(self, digest: str, *, to_read: bool) -> Token | None:
        """A token, whether or not it still holds. Only NATS can say that there is none."""
        age = self._clock() - self._current_at
        if age > TRUST_SECONDS or not self.knows(digest):
            try:
                await self.refresh()
            except UnavailableError as error:
                if not (to_read and self.knows(digest) and age <= GRACE_SECONDS):
                    raise UnavailableError(f"the token cannot be checked: {error}") from None
        return self._tokens.get(digest)

    async def holding_at(self, time: datetime) -> dict[str, Token]:
        """By id, the tokens that hold, after every write that was made before this call."""
        await self.refresh()
        return {digest: token for digest, token in self._tokens.items() if token.holds_at(time)}

    async def refresh(self) -> None:
        """Take in every write that was made before this call."""
        asked = self._clock()
        with self._bus.jetstream() as jetstream:
            async with asyncio.timeout(5), self._reading:
                if self._current_at > asked:
                    return
                started = self._clock()
                info = await jetstream.stream_info(streams.TOKENS)
                position = (info.created, info.state.last_seq)
                created, sequence = self._position
                if created != info.created or sequence > info.state.last_seq:  # it was restored
                    self._tokens = await TokenStore(self._bus).written()
                elif position != self._position:
                    self._tokens |= await TokenStore(self._bus).written(after=sequence)
                self._position, self._current_at = position, started
