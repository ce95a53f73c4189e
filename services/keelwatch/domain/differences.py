"""How an asset differs from its class, and its class from those that it extends, in words."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.wording import describe_number, describe_span
from keelwatch_contracts.fleet import Asset, AssetClass


class Differences(NamedTuple):
    variant: str | None
    """The class that differs. None if it is the asset itself."""
    base: str
    """The class that it differs from."""
    lines: list[str]


def differences_of(fleet: FleetIndex, asset_id: str) -> list[Differences]:
    """The asset's own first. Empty for an asset that is just like a class that extends none."""
    asset, names = fleet.assets[asset_id], fleet.config(asset_id).names
    own = list(_settings(asset, names))
    found = [Differences(None, asset.asset_class, own)] if own else []
    for variant, base in pairwise(fleet.fleet.lineage(asset.asset_class)):
        given = fleet.fleet.classes[variant]
        lines = [*_settings(given, names), *_design(given, fleet.classes[base], names)]
        found.append(Differences(variant, base, lines))
    return found


def _settings(given: Asset | AssetClass, names: Mapping[str, str]) -> Iterator[str]:
    for component in given.not_fitted:
        yield f"{names.get(component, component)}: not fitted"
    for component, factor in given.factors.items():
        yield f"{names.get(component, component)}: {describe_number(factor)} times the usual hazard"
    for event, holds in given.house_events.items():
        yield f"{names.get(event, event)}: {'yes' if holds else 'no'}"


def _design(given: AssetClass, base: AssetClass, names: Mapping[str, str]) -> Iterator[str]:
    inherited = {part.id for part in base.equipment}
    for part in given.equipment:
        facts = [
            "" if part.id in inherited else "added to the register",
            part.type,
            part.maker and f"made by {part.maker}",
            f"tested every {describe_span(part.test_interval)}" if part.test_interval else "",
        ]
        if any(facts):
            yield f"{names.get(part.id, part.id)}: {', '.join(filter(None, facts))}"
    if given.studies and set(given.studies) != set(base.studies):
        yield f"Its own studies: {', '.join(given.studies)}"
    if given.modes:
        yield f"Its own modes: {', '.join(mode.name or key for key, mode in given.modes.items())}"
    if given.signals:
        yield f"Its own signals: {', '.join(given.signals)}"
    if given.good_grades_last:
        yield f"A good grade lapses after {describe_span(given.good_grades_last)}"
