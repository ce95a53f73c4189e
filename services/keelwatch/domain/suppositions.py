"""An asset's condition as it would be: in another mode, or with other outages and grades."""

from collections.abc import Mapping

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.errors import InputError
from keelwatch_contracts.base import unknown
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.fleet import Asset
from keelwatch_contracts.grades import OUT, Setting
from keelwatch_contracts.scenarios import Scenario
from keelwatch_contracts.state import AssetState


def starting_point(
    state: AssetState, config: AssetConfig, asset: Asset, mode: str | None
) -> Condition:
    """The present condition in a mode, with only the outages that were reported.

    What a system's outage takes out with it is added to each scenario, by `with_parts_out`.
    """
    if mode is not None and mode not in config.modes:
        raise InputError(f"mode: {unknown('mode', mode, config.modes)}")
    out = sorted(each.id for each in state.defects if each.out and each.id in config.components)
    configuration = config.configuration(asset, mode or state.mode)
    return state.condition.model_copy(update={"out": out, "configuration": configuration})


def with_parts_out(
    settings: Mapping[str, Setting], start: Condition, config: AssetConfig
) -> Scenario:
    out = {name for name in (*start.out, *settings) if settings.get(name, OUT) == OUT}
    parts = {part for name in out for part in config.below.get(name, ())} - config.not_fitted
    return {**settings, **dict.fromkeys(sorted(parts), OUT)}
