"""A cache of the states that this replica wrote last, which saves reading them again."""

import time
from collections.abc import Iterable

from keelwatch.stores.states import StoredState

_MAX_BYTES = 64 * 2**20
_SUSPEND_SECONDS = 60


class StateCache:
    """A cached state may be out of date. Only a compare-and-set proves it current."""

    def __init__(self) -> None:
        self._states: dict[str, StoredState] = {}
        self._size, self._suspended_until = 0, 0.0

    def take(self, assets: Iterable[str]) -> dict[str, StoredState]:
        """Remove and return the cached states of these assets."""
        taken = {asset: self._states.pop(asset) for asset in assets if asset in self._states}
        self._size -= sum(len(state.payload) for state in taken.values())
        return taken

    def keep(self, states: dict[str, StoredState]) -> None:
        self.take(states)
        size = self._size + sum(len(state.payload) for state in states.values())
        if size <= _MAX_BYTES and time.monotonic() >= self._suspended_until:
            self._states |= states
            self._size = size

    def suspend(self) -> None:
        """Stop caching for a while after a conflict, as replicas that share assets have many."""
        self._states, self._size = {}, 0
        self._suspended_until = time.monotonic() + _SUSPEND_SECONDS
