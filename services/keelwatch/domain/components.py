"""An asset's components, each with the updates behind its grade."""

from datetime import datetime

from keelwatch.domain.fleet_index import AssetConfig
from keelwatch.domain.grading import grade_of, out_since, signal_grade
from keelwatch_contracts.base import Output
from keelwatch_contracts.state import AssetState, InspectionLog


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


class Components(Output):
    """Every component of an asset, worst first."""

    asset: str
    state_revision: int
    last_report: datetime | None
    components: list[ComponentNow]


def components_of(state: AssetState, config: AssetConfig) -> Components:
    facts, out = state.facts, out_since(state.facts)
    components = [
        ComponentNow(
            id=component,
            name=name,
            grade=grade_of(facts, config, component),
            out=component in out,
            out_since=out.get(component),
            inspection=log.inspection if (log := facts.components.get(component)) else None,
            signals=[_signal(state, config, key) for key in config.signals_of.get(component, ())],
        )
        for component, name in config.components.items()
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
