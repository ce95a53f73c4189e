"""The equipment that sets a floor under an asset's level, and that level itself."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime, tzinfo

from keelwatch.domain.asset_config import AssetConfig, ancestors
from keelwatch.domain.clocks import ignored_readings
from keelwatch.domain.gates import graded_reading
from keelwatch.domain.grading import inspection_of, signal_grade
from keelwatch.domain.outages import Spell
from keelwatch.domain.wording import describe_main_cause, describe_time
from keelwatch_contracts.assessments import Result
from keelwatch_contracts.grades import NORMAL, OUT, Setting, describe_grade
from keelwatch_contracts.levels import LEVELS, Level
from keelwatch_contracts.state import AssetState, Defect

POOR, VERY_POOR, CRITICAL = 5.0, 6.0, 7.0


def floor_of(grade: float, out: bool) -> Level:
    """The least level that a component gives its asset."""
    return "warning" if grade >= CRITICAL else "watch" if out or grade >= VERY_POOR else "normal"


def asset_level(results: Iterable[Result], defects: Iterable[Defect]) -> Level:
    """The worst of an asset's active results and of its equipment."""
    levels = (
        *(each.level for each in results if each.active),
        *(defect.level for defect in defects),
    )
    return max(levels, key=LEVELS.index, default="normal")


def floor_urgency(defects: Sequence[Defect]) -> float:
    """The least urgency of an asset. Within a level, more defects come first."""
    return LEVELS.index(asset_level((), defects)) + (1 - 1 / len(defects)) / 2 if defects else 0


def defects_of(
    state: AssetState, config: AssetConfig, spells: Mapping[str, Spell], now: datetime
) -> list[Defect]:
    """From a state whose condition, tests and clocks are up to date. Worst first."""
    grades = {name: grade for name, grade in state.condition.grades.items() if grade >= VERY_POOR}
    for name, log in state.facts.components.items():
        if log.inspection and not config.has(name) and name not in config.not_fitted:
            grades[name] = log.inspection.grade
    orphans = {each.id: each for each in state.defects if _lost_its_signal(state, config, each)}
    orphans = {name: each for name, each in orphans.items() if each.grade > grades.get(name, 0)}
    grades |= {name: each.grade for name, each in orphans.items()}
    mistimed = _mistimed_grades(state, config) if state.clocks else {}
    names = {defect.id: defect.name for defect in state.defects}
    overdue = {test.id: test.due for test in state.tests if test.due <= now}
    defects = []
    for name in {*grades, *spells, *mistimed, *overdue} - config.not_fitted:
        spell = spells.get(name)
        grade = mistimed.get(name) or grades.get(name) or state.condition.grades.get(name, NORMAL)
        if (
            level := floor_of(grade, out=bool(spell) or name in mistimed or name in overdue)
        ) != "normal":
            defect = Defect(
                id=name,
                name=config.components.get(name) or names.get(name, name),
                level=level,
                grade=grade,
                out=spell is not None,
                out_since=spell.since if spell else None,
                last_stop=max(stop.start for stop in spell.stops) if spell else None,
                out_until=spell.until if spell else None,
                overdue_since=overdue.get(name),
                not_equipment=not config.is_equipment(name),
                in_fleet_file=name in config.components,
                signal=orphans[name].signal
                if name in orphans
                else _signal_of(state, config, name, grade),
                signal_gone=name in orphans,
                mistimed=name in mistimed,
            )
            defects.append(defect)
    return _worst_first(defects)


def supposed_defects(
    defects: Sequence[Defect], settings: Mapping[str, Setting], names: Mapping[str, str]
) -> list[Defect]:
    """The defects once some components are taken out, or put in service at a grade."""
    found = {defect.id: defect for defect in defects}
    for name, setting in settings.items():
        out, before = setting == OUT, found.get(name)
        grade = (before.grade if before else NORMAL) if isinstance(setting, str) else setting
        found.pop(name, None)
        # A grade of normal or better is as after a repair, which counts as a test.
        late = before.overdue_since if before and (out or grade > NORMAL) else None
        if (level := floor_of(grade, out or bool(late))) != "normal":
            label = names.get(name, name)
            found[name] = Defect(
                id=name, name=label, level=level, grade=grade, out=out, overdue_since=late
            )
    return _worst_first(found.values())


def describe_defect(defect: Defect, zone: tzinfo = UTC) -> str:
    """The equipment and what is wrong with it: "Generator 2: out of service"."""
    faults = []
    if defect.out:
        until = f" until {describe_time(defect.out_until, zone)}" if defect.out_until else ""
        faults.append(f"{'reported' if defect.not_equipment else 'out of service'}{until}")
    if defect.mistimed:
        faults.append(f"{describe_grade(int(defect.grade))} by a reading with a wrong time")
    elif defect.grade >= VERY_POOR:
        by = f" by {defect.signal}, which no longer grades it" if defect.signal_gone else ""
        faults.append(describe_grade(int(defect.grade)) + by)
    if defect.overdue_since and not defect.out:
        faults.append(f"test overdue since {describe_time(defect.overdue_since, zone)}")
    gone = "" if defect.in_fleet_file else " (no longer in the fleet file)"
    return f"{defect.name}{gone}: {' and '.join(faults)}"


def describe_remedy(defect: Defect) -> str:
    """What the crew can do about a defect. Empty if it is not theirs to mend."""
    if defect.not_equipment or not defect.in_fleet_file:
        return ""
    if defect.out:
        return "" if defect.out_until else "Restore it, then report the repair"
    if defect.mistimed or defect.signal_gone:
        return "Inspect it, and report what you find"
    if defect.grade >= VERY_POOR:
        return "Inspect it, and repair it before it fails"
    return "Test it, and record the result"


def with_register_names(
    result: Result, config: AssetConfig | None, defects: Sequence[Defect]
) -> Result:
    """A result whose drivers have the ship's names. One that is out with its system names that."""
    if config is None or not config.register:
        return result
    out, drivers = {each.id for each in defects if each.out}, []
    for driver in result.drivers:
        line = (driver.component, *ancestors(config.register, driver.component))
        blamed = next((name for name in line if name in out), driver.component)
        is_whole = driver.id == driver.component or blamed != driver.component
        name = config.names.get(blamed) if is_whole and blamed in config.register else None
        drivers.append(driver.model_copy(update={"component": blamed, "name": name or driver.name}))
    return result.model_copy(update={"drivers": drivers})


def describe_study_cause(result: Result, defects: Sequence[Defect], zone: tzinfo = UTC) -> str:
    """A study's main cause. A study knows neither what is overdue nor what is no equipment."""
    cause = describe_main_cause(result)
    named = {each.component for each in result.drivers if each.name == cause.rpartition(": ")[0]}
    for defect in defects:
        if defect.id in named and (defect.not_equipment or defect.overdue_since):
            return describe_defect(defect, zone)
    return cause


def describe_causes(
    worst: Result | None, defects: Sequence[Defect], zone: tzinfo = UTC
) -> list[str]:
    """Why an asset is above normal: every defect, and its worst study's cause if that is more.

    What sets the level comes first.
    """
    if worst is None or not worst.active or not (cause := describe_main_cause(worst)):
        return [describe_defect(each, zone) for each in defects]
    sets_level = LEVELS.index(worst.level) >= LEVELS.index(asset_level((), defects))
    leading = [each.component for each in worst.drivers] if sets_level else []
    ranked = sorted(
        defects, key=lambda each: leading.index(each.id) if each.id in leading else len(leading)
    )
    causes = [describe_defect(each, zone) for each in ranked]
    shown = [each for each in defects if not each.mistimed]
    names = {each.name for each in worst.drivers if any(each.component == d.id for d in shown)}
    if cause.rpartition(": ")[0] in names:
        return causes
    return [cause, *causes] if sets_level else [*causes, cause]


def _signal_of(state: AssetState, config: AssetConfig, component: str, grade: float) -> str | None:
    for name in config.signals_of.get(component, ()) if grade >= VERY_POOR else ():
        if (
            signal_grade(graded_reading(state.facts, config, name, component), config.signals[name])
            == grade
        ):
            return name
    return None


def _lost_its_signal(state: AssetState, config: AssetConfig, defect: Defect) -> bool:
    """Whether its signal was removed or changed its unit, and nobody has looked since."""
    if defect.signal is None or (log := state.facts.readings.get(defect.signal)) is None:
        return False
    if defect.signal in config.signals and signal_grade(log, config.signals[defect.signal]):
        return False
    inspection = inspection_of(state.facts, config, defect.id)
    return inspection is None or inspection.time < log.time


def _mistimed_grades(state: AssetState, config: AssetConfig) -> dict[str, float]:
    """A reading that does not count, and is poor or worse, must still show on its component."""
    grades: dict[str, float] = {}
    for name, value in ignored_readings(state).items():
        if (signal := config.signals.get(name)) and (grade := signal.grade_of(value)) >= POOR:
            for component in config.components_called(signal.component or ""):
                if grade > grades.get(component, state.condition.grades.get(component, NORMAL)):
                    grades[component] = grade
    return grades


def _worst_first(defects: Iterable[Defect]) -> list[Defect]:
    return sorted(defects, key=lambda each: (-LEVELS.index(each.level), not each.out, each.id))
