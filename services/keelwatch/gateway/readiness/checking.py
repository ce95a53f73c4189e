"""Gathers what readiness is judged from. If NATS or an engine cannot answer, there is no answer."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import partial

from keelwatch.domain.local_time import zone_named
from keelwatch.domain.readiness import (
    Readiness,
    Situation,
    mode_in_question,
    outages_of,
    readiness_of,
    rules_of,
)
from keelwatch.domain.single_failures import SingleFailures, find_single_failures
from keelwatch.errors import NotFoundError, UnavailableError
from keelwatch.gateway.assets.details import Details
from keelwatch.gateway.readiness.catching_up import await_accepted
from keelwatch.reports.evidence import AssetEvidence
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.memo import Memo
from keelwatch.stores.catalog import CatalogStore
from keelwatch_contracts.base import unknown
from keelwatch_contracts.scenarios import Scenario
from keelwatch_contracts.ship import Requirement

_FRESH_SECONDS = 3
"""An answer that took longer to work out is of an old state, and is worked out again."""
_ATTEMPTS = 3


class AssetReadiness(Readiness):
    """An asset's readiness, and the state that it is about."""

    asset: str
    name: str
    present_mode: str | None
    checked_at: datetime
    state_revision: int
    catalog_revision: int
    simulated: bool
    lagging: list[str]
    """Why the state may lack the latest updates. The status is then never `go`."""


class ReadinessChecker:
    def __init__(self, bus: Bus, catalog: CatalogStore, details: Details) -> None:
        self._bus, self._catalog, self._details = bus, catalog, details
        self._single_failures: Memo[SingleFailures] = Memo(256)

    async def check(self, asset: str, mode: str | None = None) -> AssetReadiness:
        """In this mode, or else in the present one."""
        for _ in range(_ATTEMPTS):
            fleet = await self._catalog.fleet_index()
            if asset not in fleet.assets:
                raise NotFoundError(unknown("asset", asset, fleet.assets))
            waiting = await await_accepted(self._bus, asset)
            began, view = time.monotonic(), await self._details.view(asset)
            zone = fleet.assets[asset].timezone
            answer = await self._evaluate(view, mode, waiting, zone, fleet.revision)
            is_same_fleet = (await self._catalog.fleet_index()).revision == fleet.revision
            if is_same_fleet and time.monotonic() - began < _FRESH_SECONDS:
                return answer
        raise UnavailableError(f"the readiness of {asset} could not be checked in time; try again")

    async def _evaluate(
        self,
        view: AssetEvidence,
        asked: str | None,
        waiting: Sequence[str],
        zone: str | None,
        catalog_revision: int,
    ) -> AssetReadiness:
        state, config, lagging = view.state, view.config, [*view.lagging, *waiting]
        mode, now = mode_in_question(state, config, asked), datetime.now(UTC)
        # Never cached, so that a stopped engine is noticed at once.
        [results] = await self._details.evaluate(state, [{}], mode)
        single_failures = {
            row: await self._single_failures_of(view, mode, need)
            for row, need in enumerate(rules_of(config, mode).requires)
            if need.no_single_failure
        }
        titles = await self._details.titles(state.studies)
        situation = Situation(
            state, config, mode, results, single_failures, titles, now, lagging, zone_named(zone)
        )
        return AssetReadiness(
            **dict(readiness_of(situation)),
            asset=state.asset,
            name=view.name,
            present_mode=mode_in_question(state, config, None),
            checked_at=now,
            state_revision=state.revision,
            catalog_revision=catalog_revision,
            simulated=state.simulated,
            lagging=lagging,
        )

    async def _single_failures_of(
        self, view: AssetEvidence, mode: str | None, need: Requirement
    ) -> SingleFailures:
        trees = [study for study in view.state.studies if study.id == need.no_single_failure]
        state, outages = view.state.model_copy(update={"studies": trees}), outages_of(view.state)

        async def tops(scenarios: Sequence[Scenario]) -> list[float]:
            return [tree.score for [tree] in await self._details.evaluate(state, scenarios, mode)]

        # Each revision of the fleet or of a study has a new `config`.
        key = (view.config, state.asset, mode, need.model_dump_json(), *sorted(outages))
        return await self._single_failures.get(
            (*key, state.condition.model_dump_json()),
            partial(find_single_failures, need, view.config, outages, tops),
        )
