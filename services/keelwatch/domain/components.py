"""An asset's components, each with the updates behind its grade."""

from datetime import datetime

from keelwatch.domain.fleet_index import AssetConfig
from keelwatch.domain.grading import grade_of, inspection_of, signal_grade
from keelwatch_contracts.base import Output
from keelwatch_contracts.facts import InspectionLog
from keelwatch_contracts.state import AssetState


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


class Components(Output):
    """Every component of an asset, worst first."""

    asset: str
    state_revision: int
    last_report: datetime | None
    components: list[ComponentNow]


def components_of(state: AssetState, config: AssetConfig) -> Components:
    facts, defects = state.facts, {defect.id: defect for defect in state.defects}
    unlisted = {defect.id: defect.name for defect in state.defects if not defect.in_fleet_file}
    components = [
        ComponentNow(
            id=component,
            name=name,
            grade=grade_of(facts, config, component),
            out=bool((defect := defects.get(component)) and defect.out),
            out_since=defect.out_since if defect else None,
            out_until=defect.out_until if defect else None,
            in_fleet_file=component in config.components,
            shared_id=config.row_numbers.get(component),
            inspection=inspection_of(facts, config, component),
            signals=[_signal(state, config, key) for key in config.signals_of.get(component, ())],
        )
        for component, name in (unlisted | config.components).items()
    ]
    return Components(
        asset=state.asset,
        state_revision=state.revision,
        last_report=facts.last_report,
        components=sorted(components, key=lambda now: (not now.out, -now.grade)),
    )


def _signal(state: AssetState, config: AssetConfig, name: str) -> SignalNow:
    signal, log = config.signals[name], state.facts.readings.get(name)
    if log is None:
        return SignalNow(id=name, unit=signal.unit, silent=name in state.silent)
    return SignalNow(
        id=name,
        unit=log.unit,
        time=log.time,
        value=log.value,
        smoothed=log.smoothed if signal.smoothing else None,
        grade=signal_grade(log, signal),
        silent=name in state.silent,
    )
