"""Finds the outages that would each make a fault tree's top event certain."""

from collections.abc import Awaitable, Callable, Sequence, Set
from dataclasses import dataclass

from keelwatch.domain.asset_config import AssetConfig
from keelwatch_contracts.grades import NORMAL, OUT
from keelwatch_contracts.scenarios import Scenario
from keelwatch_contracts.ship import Requirement

TopProbabilities = Callable[[Sequence[Scenario]], Awaitable[Sequence[float]]]
"""Evaluates one tree under each scenario, starting from the asset's condition in one mode."""

_CERTAIN = 1 - 1e-12
"""Rounding must not hide a certain top event."""


@dataclass(frozen=True)
class SingleFailures:
    is_certain: bool = False
    """The top event is certain already, so no further outage was tried."""
    exposed: Sequence[str] = ()
    """The single points of failure that present outages have made."""
    inherent: Sequence[str] = ()
    """Those that would remain with everything in service."""
    repairs: Sequence[str] = ()
    """Outages whose repair ends `is_certain` or `exposed`. None of them can be left out."""


async def find_single_failures(
    need: Requirement, config: AssetConfig, outages: Set[str], tops: TopProbabilities
) -> SingleFailures:
    """`outages` are those that were reported, without the parts that they take out."""
    in_tree = config.components_of[need.no_single_failure or ""]
    excepted = {part for name in need.excepted for part in config.components_called(name)}
    untried = config.with_parts(outages) | config.not_fitted | excepted
    candidates = sorted(filter(config.is_equipment, in_tree - untried))
    causes = sorted(name for name in outages if config.with_parts([name]) & in_tree)

    now, *each = await _certain(tops, [{}, *_outages_of(candidates)])
    if now:
        [hopeless] = await _certain(tops, [{}], repaired=causes)
        repairs = [] if hopeless else await _needed_repairs(tops, [{}], causes)
        return SingleFailures(is_certain=True, repairs=repairs)
    found = [name for name, fatal in zip(candidates, each, strict=True) if fatal]
    if not (found and causes):
        return SingleFailures(inherent=found)
    when_sound = await _certain(tops, _outages_of(found), repaired=causes)
    exposed = [name for name, fatal in zip(found, when_sound, strict=True) if not fatal]
    return SingleFailures(
        exposed=exposed,
        inherent=[name for name in found if name not in exposed],
        repairs=await _needed_repairs(tops, _outages_of(exposed), causes) if exposed else [],
    )


def _outages_of(components: Sequence[str]) -> list[Scenario]:
    return [{name: OUT} for name in components]


async def _certain(
    tops: TopProbabilities, scenarios: Sequence[Scenario], repaired: Sequence[str] = ()
) -> list[bool]:
    repairs: Scenario = dict.fromkeys(repaired, NORMAL)
    return [top >= _CERTAIN for top in await tops([repairs | each for each in scenarios])]


async def _needed_repairs(
    tops: TopProbabilities, scenarios: Sequence[Scenario], sufficient: Sequence[str]
) -> list[str]:
    """Drop each repair without which the top event is still certain in none of the scenarios."""
    needed = list(sufficient)
    for name in reversed(sufficient):
        rest = [other for other in needed if other != name]
        if rest and not any(await _certain(tops, scenarios, repaired=rest)):
            needed = rest
    return needed
