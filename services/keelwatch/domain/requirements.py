"""Checks a mode's requirements against the equipment that is in service."""

from collections.abc import Iterator, Sequence, Set

from keelwatch.domain.asset_config import AssetConfig, ancestors
from keelwatch.domain.checks import Check, Finding, check_of, describe_restoring, listed, named
from keelwatch.domain.single_failures import SingleFailures
from keelwatch_contracts.ship import Requirement

_NEEDS_ANOTHER_RULE = "No repair clears this: ask the office to review this mode's requirements."


def outages_behind(component: str, config: AssetConfig, outages: Set[str]) -> list[str]:
    """The reported outages that keep a component out: its own, and those of its systems."""
    return [name for name in (component, *ancestors(config.register, component)) if name in outages]


def describe_absence(component: str, config: AssetConfig, outages: Set[str]) -> str:
    """Why a component is not in service, with no full stop. It is empty if it is in service."""
    name, behind = named([component], config), outages_behind(component, config, outages)
    if component in config.not_fitted:
        return f"{name} is not fitted"
    if not behind:
        return ""
    if not config.is_equipment(component):
        return f"{name} is reported"
    systems = named((each for each in behind if each != component), config)
    return f"{name} is out of service" + (f" as part of {systems}" if systems else "")


def check_in_service(need: Requirement, config: AssetConfig, outages: Set[str]) -> Check:
    required = _resolved(need.in_service, config)
    findings = (
        Finding(
            problem=f"{absence}, but this operation "
            + ("requires it." if config.is_equipment(name) else "rules it out."),
            remedy=_NEEDS_ANOTHER_RULE
            if name in config.not_fitted
            else describe_restoring(outages_behind(name, config, outages), config),
            components=[name],
        )
        for name in required
        if (absence := describe_absence(name, config, outages))
    )
    equipment = named(filter(config.is_equipment, required), config)
    others = named((name for name in required if not config.is_equipment(name)), config, "or")
    titles = (equipment and f"{equipment} in service", others and f"No report of {others}")
    return check_of("requirement", ". ".join(filter(None, titles)), findings, "no_go")


def check_at_least(need: Requirement, config: AssetConfig, outages: Set[str]) -> Check:
    """A component counts once, even if it is listed under an alias too."""
    units = list(dict.fromkeys(tuple(config.components_called(name)) for name in need.of))
    every, needed = _resolved(need.of, config), need.at_least or 0
    absences = {name: why for name in every if (why := describe_absence(name, config, outages))}
    count = sum(absences.keys().isdisjoint(unit) for unit in units)
    title = f"At least {needed} of {named(every, config)} in service"
    if count >= needed:
        notes = [f"{count} in service: {listed([*absences.values()])}."] if absences else []
        return check_of("requirement", title, (), "no_go", notes)
    out = [name for name in absences if name not in config.not_fitted]
    behind = list(dict.fromkeys(c for name in out for c in outages_behind(name, config, outages)))
    if sum(config.not_fitted.isdisjoint(unit) for unit in units) < needed:
        remedy = _NEEDS_ANOTHER_RULE
    elif behind == out and len(out) > needed - count:  # any will do, as no system keeps one out
        remedy = f"Return {needed - count} of {named(out, config)} to service, and report it."
    else:
        remedy = describe_restoring(behind, config)
    some = f"Only {count}" if count else "None"
    problem = (
        f"{some} of {named(every, config)} {'are' if count > 1 else 'is'} in service, "
        f"but this operation requires {needed}"
    )
    problem += f": {listed([*absences.values()])}." if absences else "."
    finding = Finding(problem=problem, remedy=remedy, components=[*absences])
    return check_of("requirement", title, [finding], "no_go")


def check_no_single_failure(
    need: Requirement, config: AssetConfig, found: SingleFailures, title: str
) -> Check:
    """`title` is that of the fault tree, which names its top event."""
    excepted = named(_resolved(need.excepted, config), config)
    return check_of(
        "requirement",
        f"No single failure causes “{title}”",
        _single_failure_findings(found, config, f"“{title}”"),
        "no_go",
        [f"Accepted as single points of failure: {excepted}."] if excepted else [],
    )


def _single_failure_findings(
    found: SingleFailures, config: AssetConfig, event: str
) -> Iterator[Finding]:
    causes = listed([describe_absence(name, config, {name}) for name in found.repairs])
    meanwhile = f" while {causes}" if causes else ""
    remedy = describe_restoring(found.repairs, config) or _NEEDS_ANOTHER_RULE
    if found.is_certain:
        problem = f"{event} is already certain{meanwhile}."
        yield Finding(problem=problem, remedy=remedy, components=[*found.repairs])
    if found.exposed:
        problem = f"One failure of {named(found.exposed, config, 'or')} would cause {event}"
        yield Finding(problem=f"{problem}{meanwhile}.", remedy=remedy, components=[*found.exposed])
    if found.inherent:
        problem = f"One failure of {named(found.inherent, config, 'or')} would cause {event}"
        yield Finding(
            problem=f"{problem}, even with all else in service.",
            remedy=_NEEDS_ANOTHER_RULE,
            components=[*found.inherent],
        )


def _resolved(names: Sequence[str], config: AssetConfig) -> list[str]:
    return list(dict.fromkeys(part for name in names for part in config.components_called(name)))
