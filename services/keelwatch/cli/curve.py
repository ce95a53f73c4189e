"""The risk curve of a record, by the functions that the live services call."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from heapq import heappop, heappush
from itertools import groupby
from typing import NamedTuple

from keelwatch.cli.offline import compile_study, fleet_index_of
from keelwatch.domain.failures import distinct_failures
from keelwatch.domain.fleet_index import AssetConfig
from keelwatch.domain.fold import fold
from keelwatch.domain.silence import note_silence
from keelwatch.formats.feeds.entries import Entry, Found, Rejected
from keelwatch.formats.fleet_files import FleetFile
from keelwatch.runtime.batches import in_chunks
from keelwatch_contracts.assessments import Result
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.levels import Level
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.updates import Update

_BATCH = 250


class Row(NamedTuple):
    """One study of one asset, once all the asset's updates of one time are in."""

    asset: str
    time: datetime
    study: str
    score: float
    level: Level
    result: Result
    """The same with its baseline, drivers and flags."""
    failed: tuple[str, ...]
    """The study's component of each failure that is new at this time."""
    stale_from: datetime | None
    """From when a signal is overdue, if no more updates come."""
    simulated: bool


class _Moment(NamedTuple):
    asset: str
    time: datetime
    condition: Condition
    moved: list[str]
    """The studies whose part of the condition is not as before."""
    failed: list[str]
    stale_from: datetime | None
    simulated: bool
    by_time_alone: bool


class Replay:
    """A fleet with its studies compiled."""

    def __init__(self, file: FleetFile) -> None:
        self._fleet_index = fleet_index_of(file)
        self._studies = {name: compile_study(study) for name, study in file.studies.items()}
        self._recorded = {name for name, study in file.studies.items() if study.uses_record}
        self.states: dict[str, AssetState] = {}
        """Once every row is taken, each asset as the record leaves it."""

    def screen(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """Reject what the live system would, but for times in the future."""
        for entry in entries:
            objection = isinstance(entry, Found) and self._fleet_index.objection(entry.update, None)
            yield Rejected(entry.place, objection) if objection else entry

    def rows(self, updates: Iterable[Update]) -> Iterator[Row]:
        """The curve of screened updates, which must come by `counts_from` and then by asset."""
        latest: dict[tuple[str, str], Result] = {}
        for moments in in_chunks(self._moments(updates), _BATCH):
            fresh = self._assess(moments)
            for asset, time, _, moved, failed, stale_from, simulated, by_time_alone in moments:
                results = {(asset, study): next(fresh[study]) for study in moved}
                is_same = by_time_alone and all(
                    _figures(latest[k]) == _figures(r) for k, r in results.items()
                )
                latest |= results
                for study, components in (
                    () if is_same else self._fleet_index.config(asset).components_of.items()
                ):
                    result, own = (
                        latest[asset, study],
                        tuple(filter(components.__contains__, failed)),
                    )
                    yield Row(
                        asset,
                        time,
                        study,
                        result.score,
                        result.level,
                        result,
                        own,
                        stale_from,
                        simulated,
                    )

    def _moments(self, updates: Iterable[Update]) -> Iterator[_Moment]:
        """One for each time at which an asset has updates, or one of its downtimes ends."""
        self.states = {}
        ends: list[tuple[datetime, str]] = []
        for key, group in groupby(updates, lambda update: (update.counts_from, update.asset)):
            while ends and ends[0] < key:
                yield self._step(*ends[0], [], ends)
            yield self._step(*key, list(group), ends)
        while ends:
            yield self._step(*ends[0], [], ends)

    def _step(
        self, time: datetime, asset: str, updates: list[Update], ends: list[tuple[datetime, str]]
    ) -> _Moment:
        """`ends` is a heap of the downtimes to come, which this keeps up."""
        while ends and ends[0] == (time, asset):
            heappop(ends)
        config, is_new = self._fleet_index.config(asset), asset not in self.states
        state = self.states[asset] = self.states.get(asset) or AssetState(asset=asset)
        has_failure = any(update.kind == "failure" for update in updates)
        before, known = state.condition, _count_failures(state) if has_failure else Counter()
        coming = {defect.out_until for defect in state.defects}
        due = fold(state, updates, self._fleet_index, time, same_fleet=not is_new).due
        for end in {defect.out_until for defect in state.defects} - coming:
            if end:
                heappush(ends, (end, asset))
        new = (_count_failures(state) - known).elements() if has_failure else ()
        failed = sorted(part for name in new for part in config.components_called(name))
        moved = (
            list(config.components_of) if is_new else self._moved(config, before, state.condition)
        )
        if state.defects or state.clocks:  # then `due` may be something other than a silence
            due = note_silence(state, config, time)
        stale_from = time if state.silent else due
        return _Moment(
            asset, time, state.condition, moved, failed, stale_from, state.simulated, not updates
        )

    def _moved(self, config: AssetConfig, old: Condition, new: Condition) -> list[str]:
        changed = {name for name, _ in old.grades.items() ^ new.grades.items()}
        changed |= {*old.out} ^ {*new.out}
        return [
            study
            for study, components in config.components_of.items()
            if not changed.isdisjoint(components)
            or (study in self._recorded and old.record != new.record)
        ]

    def _assess(self, moments: list[_Moment]) -> dict[str, Iterator[Result]]:
        conditions: dict[str, list[Condition]] = {}
        for moment in moments:
            for study in moment.moved:
                conditions.setdefault(study, []).append(moment.condition)
        return {name: iter(self._studies[name].results(each)) for name, each in conditions.items()}


def _figures(result: Result) -> tuple[float, Level]:
    return result.score, result.level


def _count_failures(state: AssetState) -> Counter[str]:
    return Counter(failure.component for failure in distinct_failures(state.facts.failures))
