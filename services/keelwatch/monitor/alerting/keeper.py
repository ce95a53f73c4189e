"""Keeps every asset's board in step with its results, its events, its state and the clock."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from keelwatch.monitor.alerting.levels import result_matters
from keelwatch.monitor.alerting.rules import advance, card_matters, needs_results
from keelwatch.monitor.alerting.stoppages import Interruption
from keelwatch.monitor.alerting.turn import Policy, Turn
from keelwatch.monitor.refill import ask_again
from keelwatch.monitor.summaries import summaries_in
from keelwatch.runtime import metrics
from keelwatch.runtime.batches import for_each
from keelwatch.runtime.boards import Mirror, read_board, replace_board
from keelwatch.runtime.bus import Bus, ConflictError, Stored
from keelwatch.runtime.library import Library
from keelwatch.runtime.roster import Roster, StudyFacts
from keelwatch_contracts import subjects
from keelwatch_contracts.alerts import OPEN_STATES, Board, Notice, PastAlert
from keelwatch_contracts.assessments import Summary
from keelwatch_contracts.levels import LEVELS
from keelwatch_contracts.state import AssetState, EventReported

_FAR_BEHIND = timedelta(seconds=30)
"""Once results have waited this long, their stream may have filled up and dropped some."""
_CAUGHT_UP = timedelta(seconds=5)


class Keeper:
    """Any replica may handle any asset, and may be killed between any two lines.

    A decision is one compare-and-set of the board, which also holds the notices and cleared alerts
    that follow from it. Every write then comes back to `follow_up`, which passes those on under
    subjects that can be written only once.
    """

    def __init__(self, bus: Bus, library: Library, policy: Policy, destinations: int) -> None:
        self._bus, self._library, self._policy = bus, library, policy
        self._destinations = range(1, destinations + 1)
        self._mirror = Mirror(bus, Board)
        self._far_behind_at: datetime | None = None

    async def take_results(self, messages: Sequence[Stored]) -> None:
        if datetime.now(UTC) - messages[0].time > _FAR_BEHIND:
            self._far_behind_at = datetime.now(UTC)
        results: dict[str, dict[str, Summary]] = {}
        for summary in (s for message in messages for s in summaries_in(message).summaries):
            newest = results.setdefault(summary.asset, {})
            if summary.state_revision >= newest.get(summary.study, summary).state_revision:
                newest[summary.study] = summary
        boards = await self._mirror.boards()
        assets = [
            asset
            for asset, newest in results.items()
            if any(result_matters(boards.get(asset), s, self._policy) for s in newest.values())
        ]
        await self._advance_all(assets, results=results)

    async def take_cards(self, states: Sequence[Stored]) -> None:
        cards = [state.as_status() for state in states]
        boards = await self._mirror.boards()
        await self._advance_all({c.asset for c in cards if card_matters(boards.get(c.asset), c)})

    async def take_events(self, messages: Sequence[Stored]) -> None:
        events: dict[str, list[Interruption]] = {}
        for update in (message.as_a(EventReported).update for message in messages):
            if isinstance(update, Interruption):
                events.setdefault(update.asset, []).append(update)
        await self._advance_all(list(events), events=events)

    async def follow_up(self, written: Sequence[Stored]) -> None:
        """Pass on what a board holds, and look at whatever happened while it was being decided."""
        assets = {subjects.asset_of(message.subject) for message in written}
        await ask_again(self._bus, await self._advance_all(assets, passing_on=True))

    async def keep_time(self) -> None:
        """Every replica watches every deadline, so none dies with a replica."""
        await self._advance_all(await self._due(datetime.now(UTC)))

    async def chase(self) -> None:
        """Ask again for results that may have been lost, or whose request may have expired."""
        if self._far_behind_at and datetime.now(UTC) - self._far_behind_at > _CAUGHT_UP:
            await ask_again(self._bus, (await self._library.roster()).assets)
            self._far_behind_at = None
        boards = (await self._mirror.boards()).values()
        waiting = [b.asset for b in boards if any(w.awaits for w in b.watches.values())]
        await ask_again(self._bus, waiting)

    async def is_late(self, tolerance: timedelta) -> bool:
        return bool(await self._due(datetime.now(UTC) - tolerance))

    async def measure(self) -> None:
        try:
            boards = (await self._mirror.boards()).values()
        except Exception:
            metrics.OPEN_ALERTS.clear()  # no figure is better than an old one
            raise
        counts = Counter((alert.level, alert.state) for board in boards for alert in board.open)
        for level in LEVELS[1:]:
            for state in OPEN_STATES:
                metrics.OPEN_ALERTS.labels(level, state).set(counts[level, state])

    async def _due(self, time: datetime) -> list[str]:
        boards = await self._mirror.boards()
        return [asset for asset, board in boards.items() if board.due and board.due <= time]

    async def _advance_all(
        self,
        assets: Iterable[str],
        *,
        results: Mapping[str, Mapping[str, Summary]] | None = None,
        events: Mapping[str, Sequence[Interruption]] | None = None,
        passing_on: bool = False,
    ) -> list[str]:
        """Returns the assets whose boards are at rest but may have missed a result."""
        if not assets:
            return []
        fleet = await self._fleet()

        async def step(asset: str) -> str | None:
            while True:
                board, sequence = await read_board(self._bus, asset)
                unchanged = board.model_dump_json()
                if passing_on:
                    await self._pass_on(board)
                turn = await self._turn(board, *fleet)
                advance(turn, (results or {}).get(asset, {}), (events or {}).get(asset, ()))
                if not self._destinations:
                    board.notices = []
                if board.model_dump_json() == unchanged:
                    return asset if needs_results(turn) else None
                with suppress(ConflictError):
                    await replace_board(self._bus, board, sequence)
                    for alert in turn.calling:
                        metrics.ALERTS.labels(alert.kind, alert.level).inc()
                    return None

        return list(filter(None, await for_each(assets, step)))

    async def _fleet(self) -> tuple[Roster, Mapping[str, StudyFacts]]:
        roster = await self._library.roster()
        catalog, _ = await self._library.catalog()
        return roster, await self._library.facts(catalog.studies, roster.fleet)

    async def _turn(self, board: Board, roster: Roster, studies: Mapping[str, StudyFacts]) -> Turn:
        stored = await self._bus.state_of(board.asset)
        state = stored.as_record(AssetState) if stored else AssetState(asset=board.asset)
        if state.catalog_revision > roster.revision:
            roster, studies = await self._fleet()
        design = roster.design_of.get(board.asset)
        return Turn(board, state, design, studies, self._policy, datetime.now(UTC))

    async def _pass_on(self, board: Board) -> None:
        for notice in board.notices:
            for destination in self._destinations:
                await self._store_once(subjects.notice(destination, notice.id), notice)
        for alert in board.cleared:
            await self._store_once(
                subjects.past_alert(alert.asset, alert.id), PastAlert(alert=alert)
            )
        board.notices, board.cleared = [], []

    async def _store_once(self, subject: str, message: Notice | PastAlert) -> None:
        with suppress(ConflictError):
            await self._bus.store(subject, message, after=(subject, 0))
