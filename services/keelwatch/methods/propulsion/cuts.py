"""A plant's cuts, and how the grades and outages of devices move their rates."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from keelwatch.methods.common.arrays import GRADES, Bools, Floats, Ints
from keelwatch.methods.propulsion.structures import cut_rate, device_rates
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.methods.propulsion.plant import DeviceSet, Structure
from keelwatch_contracts.methods.propulsion.study import PropulsionStudy


class Cut(NamedTuple):
    """A device set, ready to evaluate."""

    set: DeviceSet
    devices: Ints
    """Their places among the study's items."""
    states: Floats
    """Its losses a year with all of its devices at each of the seven grades."""


class _Kind(NamedTuple):
    """The cuts that have the same structure and as many devices, to be evaluated together."""

    structure: Structure
    places: Ints
    devices: Ints
    """A row for each cut."""
    triggers: Floats


def _kinds(cuts: Sequence[Cut]) -> Iterator[_Kind]:
    alike: dict[tuple[Structure, int], list[int]] = {}
    for place, cut in enumerate(cuts):
        alike.setdefault((cut.set.structure, len(cut.devices)), []).append(place)
    for (structure, _), places in alike.items():
        devices = np.array([cuts[k].devices for k in places])
        triggers = np.array([cuts[k].set.trigger for k in places])
        yield _Kind(structure, np.array(places), devices, triggers)


class Cuts:
    """All the cuts of a study. Tables have a row for each asset."""

    def __init__(self, study: PropulsionStudy, ranges: Mapping[str, tuple[float, float]]) -> None:
        places = {cut.id: place for place, cut in enumerate(study.sets)}
        self.of_device = np.array([places[device.set] for device in study.items])
        self.each = [
            Cut(cut, np.flatnonzero(self.of_device == k), np.linspace(*ranges[cut.id], len(GRADES)))
            for k, cut in enumerate(study.sets)
        ]
        self._kinds = list(_kinds(self.each))
        self._by_cut = np.concatenate([cut.devices for cut in self.each])
        self._starts = np.searchsorted(self.of_device[self._by_cut], np.arange(len(self.each)))
        self._redundant = np.array([cut.redundant for cut in study.sets])[self.of_device]
        self.of_subsystem = {
            subsystem.id: np.flatnonzero([cut.subsystem == subsystem.id for cut in study.sets])
            for subsystem in study.subsystems
        }
        seats = [(device.set, device.component_id) for device in study.items]
        self._on_its_component = np.array(list(map(Counter(seats).get, seats)))
        ratios = np.array([device.relative_rate for device in study.items])
        ends = np.empty((2, len(study.items)))
        for cut, devices, states in self.each:
            ends[:, devices] = device_rates(
                cut.structure, ratios[devices], states[[0, -1]], cut.trigger
            )
        self._excellent, self._step = ends[0], (ends[1] - ends[0]) / (len(GRADES) - 1)
        self.baseline: Floats = self.rates(np.full((1, len(study.items)), NORMAL), False)[0]

    def device_rates(self, grades: Floats, factors: Floats | float = 1.0) -> Floats:
        """Each device's failures a year, in equal steps from grade to grade."""
        return np.asarray((self._excellent + (grades - 1) * self._step) * factors)

    def rates(self, grades: Floats, out: Bools | bool, factors: Floats | float = 1.0) -> Floats:
        """Each cut's losses a year, infinite if it is lost."""
        rates = np.where(out, np.inf, self.device_rates(grades, factors))
        by_cut = np.empty((len(rates), len(self.each)))
        for structure, places, devices, triggers in self._kinds:
            rows = rates[:, devices].reshape(-1, devices.shape[1])
            found = cut_rate(structure, rows, np.tile(triggers, len(rates)))
            by_cut[:, places] = found.reshape(-1, len(places))
        return by_cut

    def highest(self, values: Floats) -> Floats:
        """For each cut, the highest value among its devices."""
        return np.maximum.reduceat(values[:, self._by_cut], self._starts, axis=1)

    def spares(self, out: Bools) -> Ints:
        """For each device, how many others in service could do its job.

        Devices of one component go out together, so they are not spares of each other.
        """
        in_service = ~out
        counts = np.add.reduceat(in_service[:, self._by_cut], self._starts, axis=1, dtype=np.intp)
        others = counts[:, self.of_device] - in_service * self._on_its_component
        return np.where(self._redundant, others, 0)
