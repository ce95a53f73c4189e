"""What to restore first and what to protect. The engines judge every trial; this only orders them.

Outcomes are compared by their worst study's level and progress, then by their next worst, and so
on. Scores of different studies are never compared.
"""

from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

from keelwatch_contracts.assessments import Result
from keelwatch_contracts.base import Output
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import NORMAL, OUT
from keelwatch_contracts.levels import Level
from keelwatch_contracts.scenarios import Scenario

MOST_STEPS = 8
MOST_PROTECTED = 100
MOST_SETS = 1000
"""How many sets of repairs are tried for one step, before settling for a set with none to spare."""

_ROUNDING = 1e-9

Outcome = list[Result]
"""The result of each study."""
Judge = Callable[[Sequence[Scenario]], Awaitable[list[Outcome]]]


class Part(Output):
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


class Step(Effect):
    """Components to put back in service at `normal`, once the steps before are done."""

    components: list[Part]
    """Several, if none of them helps alone."""
    proven_smallest: bool
    """False if there were too many sets to try. No repair can be left out of this one."""


class Threat(Effect):
    """One further outage, with nothing repaired."""

    component: Part


class Plan(Output):
    level: Level
    """The asset's level now."""
    restore: list[Step]
    """In the order in which to do them."""
    remaining: list[Part]
    """The other components that are out or worse than normal."""
    protect: list[Threat]
    """Worst first, up to 100."""
    protect_total: int
    """How many further outages would raise a study's result."""


class _Option(NamedTuple):
    components: Sequence[str]
    outcome: Outcome
    proven_smallest: bool = True


async def plan_for(condition: Condition, names: Mapping[str, str], judge: Judge) -> Plan:
    parts = {
        key: Part(
            id=key, name=name, grade=condition.grades.get(key, NORMAL), out=key in condition.out
        )
        for key, name in names.items()
    }
    running = [part for part in parts.values() if not part.out]
    trials: list[Scenario] = [{part.id: OUT} for part in running]
    now, *outages = await judge([{}, *trials])
    threats = [pair for pair in zip(running, outages, strict=True) if _raised(now, pair[1])]
    threats.sort(key=lambda pair: _severity(pair[1]), reverse=True)
    troubled = [part for part in parts.values() if part.out or part.grade > NORMAL]
    troubled.sort(key=lambda part: (not part.out, -part.grade))
    steps = await _steps(troubled, now, judge)
    planned = {part.id for step in steps for part in step.components}
    return Plan(
        level=_worst(now).level,
        restore=steps,
        remaining=[part for part in troubled if part.id not in planned],
        protect=[
            Threat(**dict(_effect(now, outcome)), component=part)
            for part, outcome in threats[:MOST_PROTECTED]
        ],
        protect_total=len(threats),
    )


async def _steps(troubled: Sequence[Part], now: Outcome, judge: Judge) -> list[Step]:
    left = {part.id: part for part in troubled}
    steps: list[Step] = []
    while left and len(steps) < MOST_STEPS:
        done = [part.id for part in troubled if part.id not in left]
        best = await _Search(judge, done, now).best(list(left))
        if best is None:
            break
        components = [left.pop(key) for key in best.components]
        effect = dict(_effect(now, best.outcome))
        steps.append(Step(**effect, components=components, proven_smallest=best.proven_smallest))
        now = best.outcome
    return steps


class _Search:
    """Finds the next step, given the repairs that are done and the outcome that they leave."""

    def __init__(self, judge: Judge, done: Sequence[str], now: Outcome) -> None:
        self._judge, self._done, self._now = judge, done, now

    async def best(self, left: Sequence[str]) -> _Option | None:
        """The best way to ease the worst study that any repair eases.

        A set is sought even beside single repairs, or a slightly worn pump would hide two outages
        that mask each other.
        """
        singles = await self._try([[key] for key in left])
        for urgency in sorted({result.urgency for result in self._now} - {0}, reverse=True):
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
        outcomes = await self._judge([_restored([*self._done, *each]) for each in sets])
        return [_Option(*pair) for pair in zip(sets, outcomes, strict=True)]

    def _eases(self, option: _Option, urgency: float) -> bool:
        """Whether it eases a study that is now at this urgency, and leaves the asset better off."""
        return _urgencies(option.outcome) < _urgencies(self._now) and any(
            before.urgency == urgency > after.urgency
            for before, after in zip(self._now, option.outcome, strict=True)
        )


def _restored(components: Collection[str]) -> Scenario:
    return dict.fromkeys(components, NORMAL)


def _worst(outcome: Outcome) -> Result:
    return max(outcome, key=lambda result: result.urgency)


def _urgencies(outcome: Outcome) -> list[float]:
    return sorted((result.urgency for result in outcome), reverse=True)


def _severity(outcome: Outcome) -> tuple[list[float], list[float]]:
    """Equal urgencies are told apart by each study's own score."""
    return _urgencies(outcome), [result.score for result in outcome]


def is_worse(result: Result, than: Result) -> bool:
    """Of two results of one study, by more than rounding."""
    return result.urgency > than.urgency or result.score > than.score * (1 + _ROUNDING)


def _raised(before: Outcome, after: Outcome) -> bool:
    return any(map(is_worse, after, before))


def _effect(before: Outcome, after: Outcome) -> Effect:
    pairs = [(a, b) for b, a in zip(before, after, strict=True) if is_worse(a, b) or is_worse(b, a)]
    pairs.sort(key=lambda pair: _worst(list(pair)).urgency, reverse=True)
    worst = _worst(after)
    return Effect(level=worst.level, progress=worst.progress, changed=[a for a, _ in pairs])
