"""Risk control options, ranked by what each alone would gain."""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from keelwatch.methods.common.arrays import Bools, Floats
from keelwatch.methods.synthesis import safety
from keelwatch.methods.synthesis.hierarchy import Hierarchy
from keelwatch.methods.synthesis.panel import PanelBeliefs
from keelwatch.methods.synthesis.results import RankedControl
from keelwatch.methods.synthesis.schemes import Scheme
from keelwatch_contracts.methods.synthesis.study import Control


class Controls:
    """A study's options. Each changes the opinions, and the condition is applied after that."""

    def __init__(
        self, controls: Sequence[Control], panel: PanelBeliefs, hierarchy: Hierarchy, scheme: Scheme
    ) -> None:
        self._controls, self._hierarchy, self._scheme = controls, hierarchy, scheme
        self._events = [np.array([hierarchy.numbers[e] for e in c.events]) for c in controls]
        self._panels = list(map(panel.controlled, self._events, controls))

    def ranked(
        self, present: Floats, grades: Floats, out: Bools, not_fitted: Collection[str] = ()
    ) -> list[RankedControl]:
        """The options, best first, from one asset's event values, grades and outages."""
        events = {c.id: [e for e in c.events if e not in not_fitted] for c in self._controls}
        controls = [control for control in self._controls if events[control.id]]
        every = self._gains(present, grades, out, [self._hierarchy.numbers[e] for e in not_fitted])
        gains = {control.id: every[control.id] for control in controls}
        ranks = _ranks(gains)
        per_cost = {c.id: tuple(gain / c.cost for gain in gains[c.id]) for c in controls if c.cost}
        ranks_per_cost = _ranks(per_cost)
        return [
            RankedControl(
                id=control.id,
                name=control.name or control.id,
                events=events[control.id],
                gain=gains[control.id][0],
                event_gain=gains[control.id][1],
                rank=ranks[control.id],
                cost=control.cost,
                gain_per_cost=per_cost[control.id][0] if control.cost else None,
                rank_per_cost=ranks_per_cost.get(control.id),
            )
            for control in sorted(controls, key=lambda control: ranks[control.id])
        ]

    def _gains(
        self, present: Floats, grades: Floats, out: Bools, not_fitted: list[int]
    ) -> dict[str, tuple[float, ...]]:
        """Each option's gain at the top, and at its own events."""
        values = np.repeat(present[None], len(self._controls) + 1, axis=0)
        for row, (events, panel) in enumerate(zip(self._events, self._panels, strict=True)):
            beliefs = panel.beliefs(np.arange(len(events)), grades[events], out[events])
            values[row, events] = self._scheme.pool(beliefs, panel.weights)
        values[:, not_fitted] = present[not_fitted]
        scores = safety.score_of(self._scheme.standing(self._hierarchy.fold(self._scheme, values)))
        falls = scores[-1] - scores[:-1]
        both = np.column_stack([falls[:, self._hierarchy.top], falls[:, : len(present)].sum(1)])
        rows = np.round(both, safety.DECIMALS).tolist()
        return {control.id: tuple(row) for control, row in zip(self._controls, rows, strict=True)}


def _ranks(merits: Mapping[str, tuple[float, ...]]) -> dict[str, int]:
    """Rank from the highest down. Merits that agree to nine digits share the best rank."""
    keys = {name: [-float(f"{part:.9g}") for part in merit] for name, merit in merits.items()}
    ordered = sorted(keys.values())
    return {name: bisect_left(ordered, key) + 1 for name, key in keys.items()}
