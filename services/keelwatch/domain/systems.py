"""An asset's components as the tree of its equipment register, with what is wrong in each part."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.components import ComponentNow
from keelwatch.domain.defects import POOR

FAULTS = ("out of service", "degraded", "overdue for test", "silent", "reported")
"""Worst first. What is not equipment is `reported`, and never out of service or degraded."""


@dataclass(frozen=True)
class Branch:
    """A component and all that is part of it, or a heading over those that are in no system."""

    name: str
    component: ComponentNow | None
    parts: Sequence["Branch"]

    @cached_property
    def faults(self) -> dict[str, int]:
        """How many components have each fault, worst first. A system's outage counts once."""
        counts = Counter(fault for each in self.components() for fault in _faults_of(each))
        return {fault: counts[fault] for fault in FAULTS if counts[fault]}

    @property
    def is_out(self) -> bool:
        return self.component is not None and self.component.out

    def components(self) -> Iterator[ComponentNow]:
        if self.component:
            yield self.component
        for part in self.parts:
            yield from part.components()


def systems_of(components: Sequence[ComponentNow], config: AssetConfig) -> list[Branch]:
    """Those with a fault come first, and otherwise the register's order holds."""
    places = {name: place for place, name in enumerate(config.register)}
    parts: dict[str | None, list[ComponentNow]] = {}
    for each in sorted(components, key=lambda each: places.get(each.id, len(places))):
        parts.setdefault(each.parent, []).append(each)

    def branch(top: ComponentNow) -> Branch:
        return Branch(top.name, top, _worst_first([branch(each) for each in parts.get(top.id, ())]))

    systems, loose = [], dict[str, list[Branch]]()
    for each in parts.get(None, ()):
        if each.id in parts:
            systems.append(branch(each))
        else:
            loose.setdefault(_heading(each, config), []).append(branch(each))
    systems += [Branch(name, None, _worst_first(found)) for name, found in loose.items()]
    return _worst_first(systems)


def _heading(component: ComponentNow, config: AssetConfig) -> str:
    if component.not_equipment:
        return "Circumstances"
    return "Other equipment" if component.id in config.register else "Not in the register"


def _faults_of(component: ComponentNow) -> list[str]:
    out, degraded = component.out and not component.out_with, component.grade >= POOR
    is_equipment = not component.not_equipment
    holds = (
        is_equipment and out,
        is_equipment and degraded,
        component.overdue_since is not None,
        any(signal.silent for signal in component.signals),
        not is_equipment and (out or degraded),
    )
    return [fault for fault, found in zip(FAULTS, holds, strict=True) if found]


def _worst_first(branches: list[Branch]) -> list[Branch]:
    return sorted(branches, key=lambda b: min(map(FAULTS.index, b.faults), default=len(FAULTS)))
