"""What the engines say of one asset on request: full assessments, what-if and advice."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from keelwatch.domain.advice import Plan, plan_for
from keelwatch.domain.fleet_index import AssetConfig
from keelwatch.errors import InputError, NotFoundError, UnavailableError
from keelwatch.gateway.memo import Freshest, Memo
from keelwatch.gateway.timeline import Timelines
from keelwatch.runtime import cache
from keelwatch.runtime.batches import for_each, in_chunks
from keelwatch.runtime.bus import Bus
from keelwatch.runtime.catalog_store import CatalogStore
from keelwatch.version import __version__
from keelwatch_contracts import subjects
from keelwatch_contracts.assessments import Assessment, Result
from keelwatch_contracts.base import Output, unknown
from keelwatch_contracts.catalog import AgreedStudy
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import Setting
from keelwatch_contracts.levels import LEVELS, Level
from keelwatch_contracts.methods import STUDY_TYPES
from keelwatch_contracts.requests import Assess
from keelwatch_contracts.scenarios import (
    MAX_SCENARIOS,
    Evaluate,
    Evaluated,
    Scenario,
    evaluate_subject,
)
from keelwatch_contracts.state import AssetState, StudyRef

_KEEP_SECONDS = 300


class _Standing(Output):
    """Which state an answer is about, and how far it can be trusted."""

    asset: str
    state_revision: int
    stale: bool
    reported: bool
    simulated: bool


class AssetAssessment(_Standing, Assessment):
    """One study evaluated for one asset, in full."""

    study_revision: int


class Outlook(Output):
    """An asset under one condition."""

    level: Level
    assessments: list[Result]
    """In the order of its class's studies."""


class WhatIf(_Standing):
    """An asset as it is, and as it would be."""

    before: Outlook
    after: Outlook


class Advice(_Standing, Plan):
    """What to restore first and what to protect, across all of an asset's studies."""


class Details:
    def __init__(self, bus: Bus, store: cache.Cache, catalog_store: CatalogStore) -> None:
        self._bus, self._cache, self._catalog_store = bus, store, catalog_store
        self._plans: Memo[Plan] = Memo(128)
        self._advice: Freshest[Advice] = Freshest(patience=0.7, keep=60)
        self._titles: Memo[str] = Memo(4096)
        self.timelines = Timelines(bus)

    async def state(self, asset: str) -> tuple[AssetState, AssetConfig]:
        """An asset's state straight from JetStream, and the design that it was graded by."""
        fleet_index = await self._catalog_store.fleet_index()
        if asset not in fleet_index.assets:
            raise NotFoundError(unknown("asset", asset, fleet_index.assets))
        stored = await self._bus.state_of(asset)
        state = stored.as_a(AssetState) if stored else None
        if state is None or state.studies != fleet_index.config(asset).studies:
            raise UnavailableError(f"a change has not reached {asset} yet; try again in a moment")
        return state, fleet_index.config(asset)

    async def of_asset(self, asset: str, study: str, include: Sequence[str]) -> AssetAssessment:
        state, _ = await self.state(asset)
        studies = {ref.id: ref for ref in state.studies}
        if study not in studies:
            raise NotFoundError(unknown("study", study, studies))
        return AssetAssessment(
            **dict(await self.assess(studies[study], state.condition, include)),
            **_standing(state),
            study_revision=studies[study].revision,
        )

    async def what_if(self, asset: str, settings: Mapping[str, Setting]) -> WhatIf:
        state, config = await self.state(asset)
        for component in settings:
            if component not in config.components:
                raise InputError(f"set: {unknown('component', component, config.components)}")
        before, after = await self._judge(state, [{}, dict(settings)])
        return WhatIf(**_standing(state), before=_outlook(before), after=_outlook(after))

    async def advice(self, state: AssetState, config: AssetConfig) -> Advice:
        """Assets with the same studies and the same condition share one plan."""
        key = (*(study.digest for study in state.studies), state.condition.model_dump_json())
        plan = await self._plans.get(
            key, lambda: plan_for(state.condition, config.components, partial(self._judge, state))
        )
        return Advice(**dict(plan), **_standing(state))

    async def prompt_advice(self, state: AssetState, config: AssetConfig) -> Advice | None:
        """For a page, which cannot wait. It may be of an earlier revision, or not ready."""
        return await self._advice.get(state.asset, partial(self.advice, state, config))

    async def titles(self, studies: Iterable[StudyRef]) -> dict[str, str]:
        """What to call each study, by its id."""

        async def title(digest: str) -> str:
            return (await self._catalog_store.get(AgreedStudy, digest)).study.title

        return {
            study.id: await self._titles.get(study.digest, partial(title, study.digest)) or study.id
            for study in studies
        }

    async def assess(
        self, study: StudyRef, condition: Condition, include: Sequence[str] = ()
    ) -> Assessment:
        """Works without the cache when Redis is down."""
        request = Assess(digest=study.digest, condition=condition, include=sorted(set(include)))
        digest = hashlib.sha256(f"{__version__} {request.model_dump_json()}".encode()).hexdigest()
        with suppress(UnavailableError), self._cache.redis() as redis:
            if kept := await redis.get(cache.DETAIL + digest):
                return Assessment.model_validate_json(kept)
        subject = subjects.assess(STUDY_TYPES[study.method].service)
        assessment = await self._bus.ask(subject, request, Assessment, timeout=60)
        with suppress(UnavailableError), self._cache.redis() as redis:
            await redis.set(cache.DETAIL + digest, assessment.model_dump_json(), ex=_KEEP_SECONDS)
        return assessment

    async def _judge(self, state: AssetState, trials: Sequence[Scenario]) -> list[list[Result]]:
        """For each trial, the result of each study."""

        async def ask(study: StudyRef) -> list[Result]:
            subject, results = evaluate_subject(STUDY_TYPES[study.method].service), []
            for chunk in in_chunks(trials, MAX_SCENARIOS):
                request = Evaluate(digest=study.digest, condition=state.condition, trials=chunk)
                results += (await self._bus.ask(subject, request, Evaluated, timeout=60)).results
            return results

        return [list(row) for row in zip(*await for_each(state.studies, ask), strict=True)]


def _outlook(results: list[Result]) -> Outlook:
    return Outlook(level=max((r.level for r in results), key=LEVELS.index), assessments=results)


def _standing(state: AssetState) -> dict[str, Any]:
    return {
        "asset": state.asset,
        "state_revision": state.revision,
        "stale": bool(state.silent),
        "reported": state.reported,
        "simulated": state.simulated,
    }
