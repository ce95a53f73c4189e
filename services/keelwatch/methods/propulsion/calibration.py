"""Bayesian (Gamma-Poisson) calibration of a ship's rate of losses by its own record."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from datetime import timedelta
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from keelwatch.methods.common.arrays import Bools, Floats
from keelwatch_contracts.condition import OperatingRecord
from keelwatch_contracts.methods.propulsion.study import PropulsionStudy

_YEAR = timedelta(days=365)
_DOUBT = 0.1


class Posterior(NamedTuple):
    """For each asset, its record and the Gamma distribution of the factor on its rates."""

    recorded: Bools
    assumed: Bools
    """Whether a spare's time out of service, and so the count of losses, rests on a guess."""
    years: Floats
    losses: Floats
    expected: Floats
    shape: Floats
    rate: Floats

    def proven_factor(self) -> Floats:
        """The factor that is exceeded with 90% probability, or 1 if that is more.

        Levels follow this and not the mean, which plain bad luck often lifts past a limit.
        """
        factor = np.ones(len(self.losses))
        if (high := self.losses > self.expected).any():
            factor[high] = np.maximum(_quantile(self.shape[high], self.rate[high], _DOUBT), 1)
        return factor

    def factor_range(self) -> Floats:
        """A row for each asset: the factors that are exceeded with 90% and with 10% probability."""
        return np.column_stack([_quantile(self.shape, self.rate, p) for p in (_DOUBT, 1 - _DOUBT)])


def _quantile(shape: Floats, rate: Floats, probability: float) -> Floats:
    from scipy.special import gammaincinv

    return np.asarray(gammaincinv(shape, probability) / rate)


class Calibration:
    """Weighs records against a study's baseline, `annual` losses in a calendar year."""

    def __init__(self, study: PropulsionStudy, annual: float) -> None:
        self._used, self._prior, self._annual = study.uses_record, study.prior_losses, annual
        redundant: dict[str, set[str]] = {cut.id: set() for cut in study.sets if cut.redundant}
        for device in study.items:
            if device.set in redundant:
                redundant[device.set].add(device.component_id)
        # For each component, its spares in each of the sets that it serves.
        self._spares: dict[str, list[set[str]]] = {}
        for device in study.items:
            spares = redundant.get(device.set, set()) - {device.component_id}
            self._spares.setdefault(device.component_id, []).append(spares)

    def weigh(self, records: Sequence[OperatingRecord | None]) -> Posterior:
        """The prior Gamma(a, a) becomes Gamma(a + k, a + E) after k losses for E expected."""
        used = [record if self._used else None for record in records]
        recorded = np.array([record is not None for record in used], dtype=bool)
        years = np.array([(each.end - each.start) / _YEAR if each else 0.0 for each in used])
        losses, assumed = np.zeros(len(used)), np.zeros(len(used), dtype=bool)
        for row, record in enumerate(used):
            if record and record.failures:
                losses[row] = self._count_losses(record)
                guessed = (failure for failure in record.failures if failure.downtime_assumed)
                assumed[row] = any(any(self._spares.get(f.component, ())) for f in guessed)
        expected = years * self._annual
        prior = self._prior
        return Posterior(
            recorded, assumed, years, losses, expected, prior + losses, prior + expected
        )

    def _count_losses(self, record: OperatingRecord) -> int:
        """The distinct times at which a device failed with no spare in service.

        A failure counts even if propulsion was lost already. Otherwise one more outage, reported
        just before it, would take a loss off the record.
        """
        failures = [failure for failure in record.failures if failure.component in self._spares]
        if not failures:
            return 0
        downtime = _Downtime(record)
        times = set()
        for failure in failures:
            time = failure.time.timestamp()
            for spares in self._spares[failure.component]:
                if all(downtime.covers(spare, time) for spare in spares):
                    times.add(time)
        return len(times)


class _Downtime:
    """When each component was out of service, by a failure or an outage."""

    def __init__(self, record: OperatingRecord) -> None:
        spans: dict[str, list[tuple[float, float]]] = {}
        for failure in record.failures:
            start, hours = failure.time.timestamp(), failure.downtime_hours
            end = math.inf if hours is None else start + hours * 3600
            spans.setdefault(failure.component, []).append((start, end))
        for outage in record.outages:
            end = outage.end.timestamp() if outage.end else math.inf
            spans.setdefault(outage.component, []).append((outage.time.timestamp(), end))
        self._starts: dict[str, tuple[float, ...]] = {}
        self._latest_ends: dict[str, list[float]] = {}
        for component, own in spans.items():
            self._starts[component], ends = zip(*sorted(own), strict=True)
            self._latest_ends[component] = list(accumulate(ends, max))

    def covers(self, component: str, time: float) -> bool:
        """A span includes its start, even if it has no length, but not its end."""
        starts = self._starts.get(component, ())
        last = bisect_right(starts, time) - 1
        return last >= 0 and (starts[last] == time or self._latest_ends[component][last] > time)
