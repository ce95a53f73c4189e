"""An asset's components, each with the updates behind its grade."""

from datetime import datetime
from typing import Any

from keelwatch.domain.asset_config import AssetConfig, ancestors
from keelwatch.domain.gates import graded_reading
from keelwatch.domain.grading import inspection_of, lapse_of, signal_grade
from keelwatch_contracts.base import Output
from keelwatch_contracts.facts import InspectionLog
from keelwatch_contracts.grades import NORMAL
from keelwatch_contracts.state import AssetState, DueTest


class SignalNow(Output):
    """A signal's latest reading. Its figures are null until it has been read."""

    id: str
    unit: str
    time: datetime | None = None
    value: float | None = None
    smoothed: float | None = None
    """The value that is graded, if the signal is smoothed."""
    grade: float | None = None
    silent: bool
    applies: bool = True
    """False if `when` kept this reading from being graded, or a later repair hides it."""
    graded_at: datetime | None = None
    """The time of the reading that `grade` is of."""


class ComponentNow(Output):
    """One component's condition."""

    id: str
    name: str
    grade: float
    out: bool
    out_since: datetime | None
    inspection: InspectionLog | None
    signals: list[SignalNow]
    out_until: datetime | None = None
    """When its reported downtime ends. Null if only a repair ends the outage."""
    in_fleet_file: bool = True
    """False if the fleet file no longer has it. It is listed until it is repaired."""
    shared_id: str | None = None
    """Its row's number, if other rows have it too. An update under that id counts for them all."""
    out_with: str | None = None
    """The system above it whose outage takes it out."""
    test: DueTest | None = None
    overdue_since: datetime | None = None
    """When its test fell due, if it is overdue."""
    lapses_at: datetime | None = None
    """When the inspection's grade, if it is better than normal, becomes normal or became so."""
    parent: str | None = None
    type: str = ""
    maker: str = ""
    not_equipment: bool = False


class Components(Output):
    """Every component of an asset, worst first."""

    asset: str
    state_revision: int
    last_report: datetime | None
    signals: list[SignalNow]
    """Those that belong to no component."""
    components: list[ComponentNow]


def components_of(state: AssetState, config: AssetConfig) -> Components:
    facts, defects = state.facts, {defect.id: defect for defect in state.defects}
    unlisted = {defect.id: defect.name for defect in state.defects if not defect.in_fleet_file}
    tests = {test.id: test for test in state.tests}
    components = [
        ComponentNow(
            id=component,
            name=name,
            grade=state.condition.grades.get(component, NORMAL)
            if component in config.components
            else defects[component].grade,
            out=bool((defect := defects.get(component)) and defect.out)
            or component in state.condition.out,
            out_since=defect.out_since if defect else None,
            out_until=defect.out_until if defect else None,
            in_fleet_file=component in config.components,
            shared_id=config.row_numbers.get(component),
            out_with=next(
                (
                    name
                    for name in ancestors(config.register, component)
                    if name in defects and defects[name].out
                ),
                None,
            ),
            test=tests.get(component),
            overdue_since=defect.overdue_since if defect else None,
            **_registered(config, component),
            inspection=(inspection := inspection_of(facts, config, component)),
            lapses_at=lapse_of(inspection, config) if inspection else None,
            signals=[
                _signal(state, config, key, component)
                for key in config.signals_of.get(component, ())
            ],
        )
        for component, name in (unlisted | config.components).items()
    ]
    return Components(
        asset=state.asset,
        state_revision=state.revision,
        last_report=facts.last_report,
        signals=[
            _signal(state, config, key, "")
            for key, each in config.asset_class.signals.items()
            if not each.component
        ],
        components=sorted(components, key=lambda now: (not now.out, -now.grade)),
    )


def _registered(config: AssetConfig, component: str) -> dict[str, Any]:
    part = config.register.get(component)
    return part.model_dump(include={"parent", "type", "maker", "not_equipment"}) if part else {}


def _signal(state: AssetState, config: AssetConfig, name: str, component: str) -> SignalNow:
    signal, log = config.signals[name], state.facts.readings.get(name)
    graded = graded_reading(state.facts, config, name, component)
    if log is None:
        return SignalNow(id=name, unit=signal.unit, silent=name in state.silent)
    return SignalNow(
        id=name,
        unit=log.unit,
        time=log.time,
        value=log.value,
        smoothed=log.smoothed if signal.smoothing else None,
        grade=signal_grade(graded, signal),
        applies=graded is not None and graded.time == log.time,
        graded_at=graded.time if graded else None,
        silent=name in state.silent,
    )
