"""What to restore first and what to protect. The engines evaluate each scenario; this orders them.

Outcomes are compared by their worst study or defect, then by their next worst, and so on.
Scores of different studies are never compared.
"""

from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

from keelwatch.domain.defects import asset_level, supposed_defects
from keelwatch_contracts.assessments import Result
from keelwatch_contracts.base import Output
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import NORMAL, OUT
from keelwatch_contracts.levels import LEVELS, Level
from keelwatch_contracts.scenarios import Scenario
from keelwatch_contracts.state import Defect

MOST_STEPS = 8
MOST_PROTECTED = 100
MOST_SETS = 1000
"""How many sets of repairs are tried for one step, before settling for a set with none to spare."""

_ROUNDING = 1e-9

Evaluator = Callable[[Sequence[Scenario]], Awaitable[list[list[Result]]]]
"""For each scenario, the result of each study."""


class Outcome(NamedTuple):
    results: list[Result]
    defects: list[Defect]


_OutcomeEvaluator = Callable[[Sequence[Scenario]], Awaitable[list[Outcome]]]


class AdvisedComponent(Output):
    """A component as it is now."""

    id: str
    name: str
    grade: float
    out: bool


class Effect(Output):
    """What a repair or an outage would do."""

    level: Level
    """The asset's level afterwards."""
    progress: float
    changed: list[Result]
    """The studies that it moves, as they would be. The one that matters most is first."""


class RepairStep(Effect):
    """Components to put back in service at `normal`, once the steps before are done."""

    components: list[AdvisedComponent]
    """Several, if none of them helps alone."""
    proven_smallest: bool
    """False if there were too many sets to try. No repair can be left out of this one."""


class Threat(Effect):
    """One further outage, with nothing repaired."""

    component: AdvisedComponent


class Plan(Output):
    level: Level
    """The asset's level now."""
    restore: list[RepairStep]
    """In the order in which to do them."""
    remaining: list[AdvisedComponent]
    """The other components that are out or worse than normal."""
    protect: list[Threat]
    """Worst first, up to 100."""
    protect_total: int
    """How many further outages would raise a study's result."""


class _Option(NamedTuple):
    components: Sequence[str]
    outcome: Outcome
    proven_smallest: bool = True


async def plan_for(
    condition: Condition,
    names: Mapping[str, str],
    evaluator: Evaluator,
    defects: Sequence[Defect] = (),
    is_equipment: Callable[[str], bool] = lambda _: True,
) -> Plan:
    async def evaluate(scenarios: Sequence[Scenario]) -> list[Outcome]:
        supposed = (supposed_defects(defects, scenario, names) for scenario in scenarios)
        return list(map(Outcome, await evaluator(scenarios), supposed))

    parts = {
        key: AdvisedComponent(
            id=key, name=name, grade=condition.grades.get(key, NORMAL), out=key in condition.out
        )
        for key, name in names.items()
    }
    running = [part for part in parts.values() if not part.out and is_equipment(part.id)]
    parts |= {
        d.id: AdvisedComponent(id=d.id, name=d.name, grade=d.grade, out=d.out) for d in defects
    }
    scenarios: list[Scenario] = [{part.id: OUT} for part in running]
    now, *outages = await evaluate([{}, *scenarios])
    threats = [pair for pair in zip(running, outages, strict=True) if _raised(now, pair[1])]
    threats.sort(key=lambda pair: _severity(pair[1]), reverse=True)
    troubled = [part for part in parts.values() if part.out or part.grade > NORMAL]
    troubled.sort(key=lambda part: (not part.out, -part.grade))
    steps = await _steps(troubled, now, evaluate)
    planned = {part.id for step in steps for part in step.components}
    return Plan(
        level=asset_level(*now),
        restore=steps,
        remaining=[part for part in troubled if part.id not in planned],
        protect=[
            Threat(**dict(_effect(now, outcome)), component=part)
            for part, outcome in threats[:MOST_PROTECTED]
        ],
        protect_total=len(threats),
    )


async def _steps(
    troubled: Sequence[AdvisedComponent], now: Outcome, evaluator: _OutcomeEvaluator
) -> list[RepairStep]:
    left = {part.id: part for part in troubled}
    steps: list[RepairStep] = []
    while left and len(steps) < MOST_STEPS:
        done = [part.id for part in troubled if part.id not in left]
        best = await _Search(evaluator, done, now).best(list(left))
        if best is None:
            break
        components = [left.pop(key) for key in best.components]
        effect = dict(_effect(now, best.outcome))
        steps.append(
            RepairStep(**effect, components=components, proven_smallest=best.proven_smallest)
        )
        now = best.outcome
    return steps


class _Search:
    """Finds the next step, given the repairs that are done and the outcome that they leave."""

    def __init__(self, evaluator: _OutcomeEvaluator, done: Sequence[str], now: Outcome) -> None:
        self._evaluate, self._done, self._now = evaluator, done, now

    async def best(self, left: Sequence[str]) -> _Option | None:
        """The best way to ease the worst study or defect that any repair eases.

        A set is sought even beside single repairs, or a slightly worn pump would hide two outages
        that mask each other.
        """
        singles = await self._try([[key] for key in left])
        for urgency in sorted(set(_urgencies(self._now)) - {0}, reverse=True):
            options = [single for single in singles if self._eases(single, urgency)]
            masked = [s.components[0] for s in singles if not self._eases(s, urgency)]
            if len(masked) > 1 and (together := await self._smallest_set(masked, urgency)):
                options.append(together)
            if options:
                return min(options, key=lambda option: _severity(option.outcome))
        return None

    async def _smallest_set(self, masked: Sequence[str], urgency: float) -> _Option | None:
        [kept] = await self._try([masked])
        if not self._eases(kept, urgency):
            return None
        tried = 0
        for size in range(2, len(masked)):
            tried += comb(len(masked), size)
            if tried > MOST_SETS:
                return await self._pruned(kept, urgency, at_least=size)
            options = await self._try(list(combinations(masked, size)))
            if helpful := [option for option in options if self._eases(option, urgency)]:
                return min(helpful, key=lambda option: _severity(option.outcome))
        return kept

    async def _pruned(self, kept: _Option, urgency: float, *, at_least: int) -> _Option:
        for spare in reversed(kept.components):
            [fewer] = await self._try([[key for key in kept.components if key != spare]])
            kept = fewer if self._eases(fewer, urgency) else kept
        return kept._replace(proven_smallest=len(kept.components) == at_least)

    async def _try(self, sets: Sequence[Sequence[str]]) -> list[_Option]:
        outcomes = await self._evaluate([_restored([*self._done, *each]) for each in sets])
        return [_Option(*pair) for pair in zip(sets, outcomes, strict=True)]

    def _eases(self, option: _Option, urgency: float) -> bool:
        """Whether it eases something now at this urgency, and leaves the asset better off."""
        after = _urgency_of_each(option.outcome)
        return _urgencies(option.outcome) < _urgencies(self._now) and any(
            before == urgency > after.get(key, 0)
            for key, before in _urgency_of_each(self._now).items()
        )


def _restored(components: Collection[str]) -> Scenario:
    return dict.fromkeys(components, NORMAL)


def _urgency_of_each(outcome: Outcome) -> dict[int | str, float]:
    """Studies by their place, and defects by their id."""
    floors = ((defect.id, LEVELS.index(defect.level)) for defect in outcome.defects)
    return dict([*enumerate(result.urgency for result in outcome.results), *floors])


def _urgencies(outcome: Outcome) -> list[float]:
    return sorted(filter(None, _urgency_of_each(outcome).values()), reverse=True)


def _severity(outcome: Outcome) -> tuple[list[float], list[float]]:
    """Equal urgencies are told apart by each study's own score."""
    return _urgencies(outcome), [result.score for result in outcome.results]


def is_worse(result: Result, than: Result) -> bool:
    """Of two results of one study, by more than rounding."""
    return result.urgency > than.urgency or result.score > than.score * (1 + _ROUNDING)


def _raised(before: Outcome, after: Outcome) -> bool:
    return any(map(is_worse, after.results, before.results))


def _effect(before: Outcome, after: Outcome) -> Effect:
    both = zip(after.results, before.results, strict=True)
    pairs = [(a, b) for a, b in both if is_worse(a, b) or is_worse(b, a)]
    pairs.sort(key=lambda pair: max(result.urgency for result in pair), reverse=True)
    level = asset_level(*after)
    progress = max(
        (each.progress for each in after.results if each.active and each.level == level), default=0
    )
    return Effect(level=level, progress=progress, changed=[a for a, _ in pairs])
