"""The states that this replica wrote last, which it then need not read."""

import time
from collections.abc import Iterable

from keelwatch.runtime.bus import Stored

_ROOM = 64 * 2**20
_REST_SECONDS = 60


class Memory:
    """Like a quick read, a state from here is only a guess, until a compare-and-set proves it."""

    def __init__(self) -> None:
        self._states: dict[str, Stored] = {}
        self._size, self._resting_until = 0, 0.0

    def take(self, assets: Iterable[str]) -> dict[str, Stored]:
        """Hand over, and forget, what is known of these."""
        taken = {asset: self._states.pop(asset) for asset in assets if asset in self._states}
        self._size -= sum(len(state.payload) for state in taken.values())
        return taken

    def keep(self, states: dict[str, Stored]) -> None:
        self.take(states)
        size = self._size + sum(len(state.payload) for state in states.values())
        if size <= _ROOM and time.monotonic() >= self._resting_until:
            self._states |= states
            self._size = size

    def doubt(self) -> None:
        """A guess may have been wrong. Where replicas share the assets, most would be."""
        self._states, self._size = {}, 0
        self._resting_until = time.monotonic() + _REST_SECONDS
