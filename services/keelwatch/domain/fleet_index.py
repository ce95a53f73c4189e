"""A fleet joined to its studies: which components and signals each asset has."""

import hashlib
import math
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import dropwhile, takewhile
from typing import Self

from keelwatch.domain.row_numbers import numbered_rows, qualified_id
from keelwatch_contracts.base import Problem, unknown
from keelwatch_contracts.condition import RecordQuery
from keelwatch_contracts.fleet import AssetClass, Fleet
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.methods import STUDY_TYPES
from keelwatch_contracts.signals import Signal
from keelwatch_contracts.state import StudyRef
from keelwatch_contracts.study import Study
from keelwatch_contracts.updates import Update

_CLOCK_SLACK = timedelta(hours=1)
_NEVER = (math.inf, -math.inf)


def is_too_far_ahead(time: datetime, now: datetime) -> bool:
    """A live update that is this far in the future is refused."""
    return time - now > _CLOCK_SLACK


@dataclass(frozen=True)
class StudyOutline:
    """What the fleet needs to know of a study."""

    ref: StudyRef
    components: Mapping[str, str]
    """Each component's id, and a name to show for it."""
    uses_record: bool
    title: str = ""
    numbered: frozenset[str] = frozenset()
    """The components that are only the number of a row: FM1, 12, X3."""
    query: RecordQuery = field(default_factory=RecordQuery)

    @classmethod
    def of(cls, study: Study, ref: StudyRef | None = None) -> Self:
        """Off line there are no revisions, and `ref` is left out."""
        fields = {"id": study.id, "method": study.method}
        names = {item.id: item.name for item in study.items if item.component_id == item.id}
        return cls(
            StudyRef(
                **fields, revision=ref.revision if ref else 0, digest=ref.digest if ref else ""
            ),
            {component: names.get(component) or component for component in study.components},
            study.uses_record,
            study.title,
            numbered_rows(study),
            study.record_query,
        )


class AssetConfig:
    """What the assets of one class have."""

    def __init__(self, asset_class: AssetClass, studies: Mapping[str, StudyOutline]) -> None:
        outlines = [studies[name] for name in asset_class.studies if name in studies]
        self.studies = [study.ref for study in outlines]
        self.uses_record = any(study.uses_record for study in outlines)
        self.components: dict[str, str] = {}
        """Each component's id, and a name to show for it."""
        self.components_of: dict[str, set[str]] = {study.ref.id: set() for study in outlines}
        self.qualified: dict[str, list[str]] = {}
        """For each study, its rows whose numbers another study also uses."""
        self.row_numbers: dict[str, str] = {}
        """The bare number of each component that has a qualified id."""
        self.former_ids: dict[str, str] = {}
        """The qualified id of each numbered row that has none now. It may be in the record."""
        self._sharing: dict[str, list[str]] = {}
        shared = _shared_numbers(outlines)
        for study in outlines:
            for bare, name in study.components.items():
                component = self._qualify(study.ref.id, bare) if bare in shared else bare
                if component in study.numbered:
                    self.former_ids[bare] = qualified_id(study.ref.id, bare)
                    self._sharing[self.former_ids[bare]] = [bare]
                self.components_of[study.ref.id].add(component)
                if self.components.get(component, component) == component:
                    self.components[component] = component if name == bare else name
        self.queries = {
            study.ref.id: (study.query, _digest(study.query, self.components_of[study.ref.id]))
            for study in outlines
            if study.uses_record
        }
        """What each study asks of the record, with a key that changes whenever the answer may."""
        self.signals = asset_class.signals
        self.signals_of: dict[str, list[str]] = {}
        self.expected: dict[timedelta, set[str]] = {}
        """The signals that have each `expected_every`."""
        for name, signal in self.signals.items():
            for component in self.components_called(signal.component):
                self.signals_of.setdefault(component, []).append(name)
            if signal.expected_every:
                self.expected.setdefault(signal.expected_every, set()).add(name)
        self.units = {name: signal.unit for name, signal in self.signals.items()}
        self.calm = {
            name: (each.component, *(_NEVER if each.component in shared else _calm(each)))
            for name, each in self.signals.items()
        }
        """Each signal's component, and two values between which it is normal."""

    def has(self, name: str) -> bool:
        """Whether this is the id of a component, or another name for one or several."""
        return name in self.components or name in self._sharing

    def components_called(self, name: str) -> Sequence[str]:
        """The components that an id stands for. A shared row number stands for all that have it."""
        return self._sharing.get(name) or (name,)

    def objection_to_readings(
        self, signals: Set[str], time: datetime, now: datetime | None
    ) -> str | None:
        """Why readings of these signals at one time cannot all be accepted, if they cannot."""
        if not signals <= self.signals.keys():
            return unknown("signal", min(signals - self.signals.keys()), self.signals)
        return _objection_to_time(time, now)

    def _qualify(self, study: str, row: str) -> str:
        component = qualified_id(study, row)
        self.qualified.setdefault(study, []).append(row)
        self._sharing.setdefault(row, []).append(component)
        self.row_numbers[component] = row
        return component


def _digest(query: RecordQuery, components: set[str]) -> str:
    return hashlib.sha256(repr((query, sorted(components))).encode()).hexdigest()[:16]


def _shared_numbers(studies: Sequence[StudyOutline]) -> set[str]:
    """The row numbers that several studies use, and that none names as a component."""
    uses = Counter(row for study in studies for row in study.numbered)
    named = {name for study in studies for name in study.components.keys() - study.numbered}
    return {row for row, count in uses.items() if count > 1} - named


def _calm(signal: Signal) -> tuple[float, float]:
    points = sorted(signal.grades.items())
    points = [(-math.inf, points[0][1]), *points, (math.inf, points[-1][1])]
    from_normal = dropwhile(lambda point: point[1] != NORMAL, points)
    values = [value for value, _ in takewhile(lambda point: point[1] == NORMAL, from_normal)]
    return min(values, default=math.inf), max(values, default=-math.inf)


class FleetIndex:
    """One revision of the fleet."""

    def __init__(
        self, fleet: Fleet, studies: Mapping[str, StudyOutline], revision: int = 0
    ) -> None:
        self.fleet, self.revision = fleet, revision
        self.assets = {asset.id: asset for asset in fleet.assets}
        self._studies = studies
        self._configs = {name: AssetConfig(group, studies) for name, group in fleet.classes.items()}
        self.config_of = {asset.id: self._configs[asset.asset_class] for asset in fleet.assets}

    @property
    def engines(self) -> list[str]:
        """The services that assess its studies."""
        methods = {ref.method for config in self._configs.values() for ref in config.studies}
        return sorted({STUDY_TYPES[method].service for method in methods})

    def config(self, asset: str) -> AssetConfig:
        return self.config_of[asset]

    def only(self, asset: str) -> "FleetIndex":
        """This fleet as if it had no other asset, and no other class."""
        assets = [self.assets[asset]] if asset in self.assets else []
        classes = {each.asset_class: self.fleet.classes[each.asset_class] for each in assets}
        fleet = self.fleet.model_copy(update={"assets": assets, "classes": classes})
        return FleetIndex(fleet, self._studies, self.revision)

    def problems(self) -> Iterator[Problem]:
        """Every study that the fleet lacks, and every signal that grades nothing."""
        for name, group in self.fleet.classes.items():
            lacking = [row for row, study in enumerate(group.studies) if study not in self._studies]
            for row in lacking:
                message = f"there is no study {group.studies[row]!r}"
                yield Problem(("classes", name, "studies", row), message)
            config = self._configs[name]
            for key, signal in group.signals.items():
                if not lacking and not config.has(signal.component):
                    message = unknown("component", signal.component, config.components)
                    yield Problem(("classes", name, "signals", key, "component"), message)

    def objection(
        self,
        update: Update,
        now: datetime | None,
        recorded: Container[str] = (),
        any_kind: bool = False,
    ) -> str | None:
        """Why an update cannot be accepted, if it cannot. With no `now`, any time is allowed.

        A repair may name any component that is `recorded`, though the fleet no longer has it.
        With `any_kind`, so may any event.
        """
        if (config := self.config_of.get(update.asset)) is None:
            return unknown("asset", update.asset, self.assets)
        if update.kind == "reading":
            return config.objection_to_readings({update.signal}, update.time, now)
        if update.voided:
            return "this event is voided; leave it out, or remove `voided` to report it"
        if not (
            config.has(update.component)
            or ((any_kind or update.kind == "repair") and update.component in recorded)
        ):
            return unknown("component", update.component, config.components)
        return _objection_to_time(update.time, now)


def _objection_to_time(time: datetime, now: datetime | None) -> str | None:
    if now and is_too_far_ahead(time, now):
        return f"{time:%Y-%m-%dT%H:%M:%SZ} is over an hour in the future; check the clock"
    return None
