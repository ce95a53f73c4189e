"""The fleet's latest results, from the cache, with every reason to doubt them."""

import json
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from itertools import pairwise
from typing import Literal, NamedTuple

from pydantic import Field

from keelwatch.domain.defects import asset_level
from keelwatch.errors import NotFoundError, UnavailableError
from keelwatch.runtime import cache
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.catalog_store import CatalogStore
from keelwatch_contracts.assessments import Summary
from keelwatch_contracts.base import Output, unknown
from keelwatch_contracts.levels import LEVELS, Level
from keelwatch_contracts.state import AssetCard, Defect, WrongClock

_SCRIPT = files("keelwatch.gateway").joinpath("fleet.lua").read_text()
_GROUP_SCRIPT = files("keelwatch.gateway").joinpath("fleet_group.lua").read_text()

Group = Level | Literal["stale", "no_data"]
"""Assets by level, or by doubt. Those with no data are left out of `normal`."""


class LatestResult(Summary):
    """The latest result of one study."""

    pending: bool = False
    """The asset or the study has changed since, and the new result has not arrived."""


class AssetResults(Output):
    """One asset's standing."""

    id: str
    name: str
    asset_class: str = Field(alias="class")
    level: Level | None
    """The worst of its assessments and its `defects`. Null until one of them has arrived."""
    stale: bool
    """A signal has missed its `expected_every`, or its clock is wrong. It keeps its last grade."""
    silent_signals: list[str]
    defects: list[Defect]
    """The equipment that is out of service or badly graded, worst first."""
    wrong_clocks: list[WrongClock]
    reported: bool
    """False if no update has ever come, so that the results are only the baselines."""
    simulated: bool
    pending: bool
    """A result is missing or out of date."""
    assessments: list[LatestResult]
    """Worst first."""


class OneAsset(AssetResults):
    """One asset's standing, and whether the system keeps up."""

    lagging: list[str]


class FleetPage(Output):
    """A page of the fleet, worst first."""

    assets: list[AssetResults]
    total: int
    levels: dict[Level, int]
    """How many assets of the whole fleet are at each level."""
    next_offset: int | None
    lagging: list[str]
    """Why results may be out of date. Empty when the system keeps up."""


@dataclass(frozen=True)
class Filter:
    search: str = ""
    """Words that must all be part of the asset's id, name or class."""
    asset_class: str = ""
    group: Group | None = None

    def __bool__(self) -> bool:
        return bool(self.search or self.asset_class or self.group)


@dataclass(frozen=True)
class Selection:
    """A page of the assets that pass a filter, with counts of the whole fleet."""

    assets: list[AssetResults]
    trails: dict[str, str]
    """The past urgencies of each, as the cache keeps them."""
    matching: int
    total: int
    groups: dict[Group, int]
    lagging: list[str]


class _Snapshot(NamedTuple):
    assets: list[AssetResults]
    trails: dict[str, str]
    levels: dict[Level, int]
    stale: int
    no_data: int
    lagging: list[str]


class FleetReader:
    def __init__(self, bus: Bus, store: cache.Cache, catalog_store: CatalogStore) -> None:
        self._bus, self._cache, self._catalog_store = bus, store, catalog_store
        self._searched: tuple[int, dict[str, tuple[str, str]]] = (0, {})

    async def page(self, offset: int, limit: int) -> FleetPage:
        found = await self._read(range(offset, offset + limit))
        total = sum(found.levels.values())
        return FleetPage(
            assets=found.assets,
            total=total,
            levels=found.levels,
            next_offset=offset + limit if offset + limit < total else None,
            lagging=found.lagging,
        )

    async def select(self, wanted: Filter, offset: int, limit: int) -> Selection:
        names = await self._matching(wanted) if wanted else None
        found = await self._read(
            range(offset, offset + limit) if names is None else names[offset : offset + limit]
        )
        total = sum(found.levels.values())
        groups: dict[Group, int] = {level: found.levels[level] for level in reversed(LEVELS)}
        groups["normal"] -= found.no_data
        groups |= {"stale": found.stale, "no_data": found.no_data}
        matching = total if names is None else len(names)
        return Selection(found.assets, found.trails, matching, total, groups, found.lagging)

    async def asset(self, name: str) -> OneAsset:
        found = await self._read([name])
        if found.assets:
            return OneAsset(**dict(found.assets[0]), lagging=found.lagging)
        fleet_index = await self._catalog_store.fleet_index()
        if (asset := fleet_index.assets.get(name)) is None:
            raise NotFoundError(unknown("asset", name, fleet_index.assets))
        card = AssetCard(
            asset=name,
            name=asset.name,
            asset_class=asset.asset_class,
            studies=fleet_index.config(name).studies,
            simulated=fleet_index.fleet.simulated,
        )
        return OneAsset(**dict(_results(card, {})), lagging=found.lagging)

    async def lagging(self) -> list[str]:
        """Why results may be out of date. It is a reason too if that cannot be known."""
        try:
            return (await self._read([])).lagging
        except UnavailableError as error:
            return [str(error)]

    async def _matching(self, wanted: Filter) -> list[str]:
        """Redis gives the order, and the roster the text to search."""
        level = LEVELS.index(wanted.group) if wanted.group in LEVELS else ""
        with self._cache.redis() as redis:
            lines = await redis.register_script(_GROUP_SCRIPT)(
                [cache.ORDER, cache.STALE, cache.NO_DATA],
                [cache.URGENCY_SCALE, wanted.group or "", level],
            )
        names: list[str] = lines.split("\n") if lines else []
        if not (wanted.search or wanted.asset_class):
            return names
        index = await self._search_index()
        names = [name for name in names if name in index]
        if wanted.asset_class:
            names = [name for name in names if index[name][0] == wanted.asset_class]
        for word in set(_fold(wanted.search).split()):
            names = [name for name in names if word in index[name][1]]
        return names

    async def _search_index(self) -> dict[str, tuple[str, str]]:
        """Each asset's class, and the text by which it is found."""
        fleet_index = await self._catalog_store.fleet_index()
        if self._searched[0] != fleet_index.revision:
            index = {
                asset.id: (asset.asset_class, _fold(f"{asset.id} {asset.name} {asset.asset_class}"))
                for asset in fleet_index.assets.values()
            }
            self._searched = fleet_index.revision, index
        return self._searched[1]

    async def _read(self, which: range | Sequence[str]) -> _Snapshot:
        """Assets by their places in the order, or by their ids."""
        by_place = isinstance(which, range)
        chosen = ["places", which[0], which[-1]] if by_place else ["ids", *which]
        with self._cache.redis() as redis:
            answer = await redis.register_script(_SCRIPT)(
                [cache.ORDER, cache.FILLED, cache.PULSE, cache.STALE, cache.NO_DATA],
                [cache.ASSET, cache.URGENCY_SCALE, *chosen],
            )
        if not answer:
            raise cache.refilling()
        hashes, at_least, stale, no_data, pulse = answer
        assets, trails = [], {}
        for fields in (dict(zip(flat[::2], flat[1::2], strict=True)) for flat in hashes):
            if "card" in fields and (card := AssetCard.model_validate_json(fields["card"])).studies:
                assets.append(_results(card, fields))
                trails[card.asset] = fields.get("trail", "")
        lagging = json.loads(pulse) if pulse else ["the monitor service is not running"]
        if not self._bus.connected:
            lagging = ["NATS cannot be reached"]
        counts = (count - worse for count, worse in pairwise([*at_least, 0]))
        levels = dict(zip(LEVELS, counts, strict=True))
        return _Snapshot(assets, trails, levels, stale, no_data, lagging)


def _fold(text: str) -> str:
    """Search ignores letter case and accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _results(card: AssetCard, fields: dict[str, str]) -> AssetResults:
    texts = filter(None, (fields.get(f"result:{study.id}") for study in card.studies))
    results = sorted(map(LatestResult.model_validate_json, texts), key=lambda r: -r.urgency)
    for result in results:
        result.pending = result.state_revision < card.revision
    return AssetResults(
        id=card.asset,
        name=card.name or card.asset,
        asset_class=card.asset_class,
        level=asset_level(results, card.defects) if results or card.defects else None,
        stale=bool(card.silent),
        silent_signals=card.silent,
        defects=card.defects,
        wrong_clocks=card.wrong_clocks,
        reported=card.reported,
        simulated=card.simulated,
        pending=len(results) < len(card.studies) or any(result.pending for result in results),
        assessments=results,
    )
