"""Readiness: whether an asset may start an operation in a mode, as a checklist and a status.

The sentences hold no figure that drifts with the readings, because a decision is refused if they
have changed since its author read them.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.checks import (
    Check,
    Finding,
    check_of,
    describe_restoring,
    listed,
    named,
    worst_first,
)
from keelwatch.domain.clocks import describe_clock, quiet_signals
from keelwatch.domain.defects import VERY_POOR, describe_defect
from keelwatch.domain.modes import mode_at
from keelwatch.domain.requirements import (
    check_at_least,
    check_in_service,
    check_no_single_failure,
    describe_absence,
    outages_behind,
)
from keelwatch.domain.single_failures import SingleFailures
from keelwatch.domain.wording import describe_time
from keelwatch.errors import InputError
from keelwatch_contracts.assessments import Result
from keelwatch_contracts.base import Output, unknown
from keelwatch_contracts.grades import NORMAL, describe_grade
from keelwatch_contracts.methods import traits_of
from keelwatch_contracts.readiness import Status
from keelwatch_contracts.ship import Mode
from keelwatch_contracts.state import AssetState, Defect


class Readiness(Output):
    """Whether an operation may start. It is advice; a person decides."""

    mode: str | None
    """The mode that was asked about. Null if the asset's class has no modes."""
    mode_name: str | None
    status: Status
    reasons: list[str]
    """What stands against it, each with what would clear it. Those for `no_go` come first."""
    checks: list[Check]
    """Everything that was checked, met or not."""
    fingerprint: str
    """Stands for the mode, the status and the reasons. A decision quotes it as `seen`."""


@dataclass(frozen=True)
class Situation:
    """An asset as it is, evaluated in the mode that is asked about."""

    state: AssetState
    config: AssetConfig
    mode: str | None
    results: Sequence[Result]
    single_failures: Mapping[int, SingleFailures]
    """For each `no_single_failure`, by its place among the mode's requirements."""
    titles: Mapping[str, str]
    now: datetime
    lagging: Sequence[str] = ()
    zone: tzinfo = UTC


def mode_in_question(state: AssetState, config: AssetConfig, asked: str | None) -> str | None:
    """By default the present mode, under the fleet file in force, which the state may trail."""
    if asked is not None and asked not in config.modes:
        raise InputError(f"mode: {unknown('mode', asked, config.modes)}")
    return asked or mode_at(state.facts, config)[0]


def rules_of(config: AssetConfig, mode: str | None) -> Mode:
    return Mode() if mode is None else config.modes[mode]


def outages_of(state: AssetState) -> set[str]:
    """Those that were reported, without the parts that they take out."""
    return {defect.id for defect in state.defects if defect.out}


def readiness_of(situation: Situation) -> Readiness:
    mode, rules = situation.mode, rules_of(situation.config, situation.mode)
    active = [r for r in situation.results if rules.studies is None or r.study in rules.studies]
    checks = [
        *_check_requirements(situation, rules),
        *(_check_study(result, situation) for result in active),
        _check_equipment(situation),
        *([_check_tests(situation)] if situation.config.test_intervals else []),
        check_of("data", "Reports, signals and clocks", _doubts(situation), "advisory"),
    ]
    ranked = worst_first(checks)
    status = ranked[0].status
    findings = (finding for check in ranked for finding in check.findings)
    reasons = list(dict.fromkeys(f"{each.problem} {each.remedy}" for each in findings))
    seen = json.dumps([situation.state.asset, mode, status, sorted(reasons)])
    return Readiness(
        mode=mode,
        mode_name=rules.name or mode,
        status=status,
        reasons=reasons,
        checks=checks,
        fingerprint=hashlib.sha256(seen.encode()).hexdigest()[:24],
    )


def _check_requirements(situation: Situation, rules: Mode) -> Iterator[Check]:
    config, outages = situation.config, outages_of(situation.state)
    for row, need in enumerate(rules.requires):
        if tree := need.no_single_failure:
            found = situation.single_failures[row]
            yield check_no_single_failure(need, config, found, situation.titles[tree])
        else:
            yield (check_in_service if need.in_service else check_at_least)(need, config, outages)


def _check_study(result: Result, situation: Situation) -> Check:
    title = situation.titles[result.study]
    return check_of(
        "study",
        f"Risk in “{title}”",
        [] if result.level == "normal" else [_raised_risk(result, title, situation)],
        "no_go" if result.level == "critical" else "advisory",
        result.flags,
    )


def _raised_risk(result: Result, title: str, situation: Situation) -> Finding:
    config, condition = situation.config, situation.state.condition
    outages, problem = outages_of(situation.state), f"The risk in “{title}” is at {result.level}"
    drivers = sorted({each.component for each in result.drivers} - config.not_fitted)
    if traits_of(result.method).follows_record_only:
        return Finding(
            problem=f"{problem}, from the record of failures of {named(drivers, config)}.",
            remedy="Only time in service with no failure lowers it; void any report that is wrong.",
            components=drivers,
        )
    own = sorted(config.components_of[result.study] - config.not_fitted)
    out = [name for name in own if outages_behind(name, config, outages)]
    rest = [name for name in own if name not in out]
    worn = [name for name in rest if condition.grades.get(name, NORMAL) > NORMAL]
    worn = [name for name in worn if name in drivers] or worn[:3]
    late = [name for name in rest if name in condition.untested_hours]
    causes = [
        *(describe_absence(name, config, outages) for name in out),
        *(f"{named([name], config)} is {_describe_wear(condition.grades[name])}" for name in worn),
        *(f"{named([name], config)} is overdue for its test" for name in late),
    ]
    behind = sorted({each for name in out for each in outages_behind(name, config, outages)})
    remedies = [
        describe_restoring(behind, config),
        _describe_mending(worn, config),
        f"Test {named(late, config)}, and report the result." if late else "",
    ]
    if not causes:
        problem += " with nothing out or worn"
        problem += f"; it rests most on {named(drivers, config)}" if drivers else ""
        remedies = ["Ask the office to review the study and its limits."]
    return Finding(
        problem=f"{problem}: {listed(causes)}." if causes else f"{problem}.",
        remedy=" ".join(filter(None, remedies)),
        components=list(dict.fromkeys([*out, *worn, *late])) or drivers,
    )


def _describe_wear(grade: float) -> str:
    return describe_grade(int(grade)) if int(grade) > NORMAL else "worse than normal"


def _describe_mending(worn: Sequence[str], config: AssetConfig) -> str:
    equipment = named(filter(config.is_equipment, worn), config)
    others = named((name for name in worn if not config.is_equipment(name)), config)
    steps = (
        equipment and f"Inspect or repair {equipment}, and report it.",
        others and f"Wait for {others} to improve, and report it.",
    )
    return " ".join(filter(None, steps))


def _check_equipment(situation: Situation) -> Check:
    """A defect that is only an overdue test is left to the line for tests."""
    findings = (
        _defect_finding(defect.model_copy(update={"overdue_since": None}), situation)
        for defect in situation.state.defects
        if defect.out or defect.mistimed or defect.grade >= VERY_POOR or not defect.overdue_since
    )
    return check_of("equipment", "Condition of the equipment", findings, "advisory")


def _defect_finding(defect: Defect, situation: Situation) -> Finding:
    if not defect.in_fleet_file:
        remedy = f"Report a repair of {defect.name}."
    elif defect.out:
        remedy = describe_restoring([defect.id], situation.config)
    else:
        remedy = _describe_mending([defect.id], situation.config)
    problem = f"{describe_defect(defect, situation.zone)}."
    return Finding(problem=problem, remedy=remedy, components=[defect.id])


def _check_tests(situation: Situation) -> Check:
    """By the present time, since the state marks a test as overdue only a moment later."""
    state = situation.state
    marked = {defect.id for defect in state.defects if defect.overdue_since}
    findings = [
        Finding(
            problem=f"{test.name}: test overdue since {describe_time(test.due, situation.zone)}.",
            remedy=f"Test {test.name}, and report the result.",
            components=[test.id],
        )
        for test in state.tests
        if test.due <= situation.now or test.id in marked
    ]
    tested = {test.id for test in state.tests if test.last}
    untested = named(sorted(situation.config.test_intervals.keys() - tested), situation.config)
    notes = [f"No test is on record for {untested}."] if untested else []
    return check_of("tests", "Standby tests", findings, "advisory", notes)


def _doubts(situation: Situation) -> Iterator[Finding]:
    state, config = situation.state, situation.config
    name = state.name or state.asset
    if situation.lagging:
        yield Finding(
            problem=f"This answer may be out of date: {'; '.join(situation.lagging)}.",
            remedy="Ask again in a moment, and tell whoever runs Keelwatch if it lasts.",
        )
    if not state.reported:
        yield Finding(
            problem=f"{name} has never reported, so its equipment is only taken to be in service.",
            remedy="Report its condition.",
        )
    if config.modes and mode_at(state.facts, config)[1] is None:
        yield Finding(problem=f"{name} has not reported its mode.", remedy="Report the mode.")
    for clock in state.wrong_clocks:
        yield Finding(problem=f"{describe_clock(clock)}.", remedy="Set the sender's clock right.")
    if quiet := quiet_signals(state.silent, state.wrong_clocks):
        graded = (config.signals[each].component for each in quiet if each in config.signals)
        parts = sorted({c for each in graded if each for c in config.components_called(each)})
        effect = f", so the condition of {named(parts, config)} is not known" if parts else ""
        yield Finding(
            problem=f"No reading came from {listed(quiet)} when it was due{effect}.",
            remedy="Check the sensors and their link.",
            components=parts,
        )
