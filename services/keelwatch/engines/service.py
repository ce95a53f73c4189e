"""An engine service: it turns asset states into summaries, and gives full results on request."""

import asyncio
import logging
from collections.abc import Iterable, Sequence
from functools import partial

from keelwatch.errors import InputError, UnavailableError
from keelwatch.methods.common.model import CompiledStudy
from keelwatch.methods.registry import METHODS, compiler_of
from keelwatch.runtime import metrics, streams
from keelwatch.runtime.batches import for_each
from keelwatch.runtime.bus import Bus, Stored
from keelwatch.runtime.memo import Memo
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch.stores.catalog import CatalogStore
from keelwatch.stores.states import StoredState, status_in, stored_state
from keelwatch.stores.summaries import store_summaries
from keelwatch_contracts import channels
from keelwatch_contracts.assessments import Assessment, Summary
from keelwatch_contracts.catalog import AgreedStudy
from keelwatch_contracts.requests import Assess, Resend
from keelwatch_contracts.scenarios import Evaluate, Evaluated
from keelwatch_contracts.state import AssetStatus, StudyRef

_KEPT_STUDIES = 256

log = logging.getLogger(__name__)


def build(name: str, settings: Settings) -> Service:
    service = Service(name, settings)
    engine = _Engine(name, service.bus)
    service.consume(streams.state_consumer(name), engine.reassess, batch=500, pace=0.06)
    service.consume(streams.resend_consumer(name), engine.resend, batch=1)
    service.answer(channels.ASSESS.of(name), engine.explain)
    service.answer(channels.EVALUATE.of(name), engine.evaluate)
    return service


class _Engine:
    def __init__(self, name: str, bus: Bus) -> None:
        self._name, self._bus = name, bus
        self._compilers = {m: compiler_of(m) for m, engine in METHODS.items() if engine == name}
        self._catalog = CatalogStore(bus)
        # A refusal is cached too: compiling again would give the same one, slowly.
        self._studies: Memo[CompiledStudy] = Memo(_KEPT_STUDIES, lasting=(InputError,))

    async def reassess(self, states: Sequence[StoredState]) -> None:
        await self._publish(states, resent=False)

    async def resend(self, requests: Sequence[Stored[Resend]]) -> None:
        assets = [asset for request in requests for asset in request.as_a(Resend).assets]
        states = await for_each(assets, partial(stored_state, self._bus))
        await self._publish(filter(None, states), resent=True)

    async def explain(self, request: Assess) -> Assessment:
        study = await self._compiled(request.digest)
        return await asyncio.to_thread(study.assessment, request.condition, request.include)

    async def evaluate(self, request: Evaluate) -> Evaluated:
        study = await self._compiled(request.digest)
        conditions = [request.condition.with_settings(scenario) for scenario in request.trials]
        return Evaluated(results=await asyncio.to_thread(study.results, conditions))

    async def _publish(self, states: Iterable[StoredState], *, resent: bool) -> None:
        """Publish the results that succeed. `monitor` reports missing ones, and asks again."""
        groups: dict[tuple[str, int], tuple[StudyRef, list[AssetStatus]]] = {}
        for status in map(status_in, states):
            for ref in status.studies:
                if ref.method in self._compilers:
                    groups.setdefault((ref.digest, ref.revision), (ref, []))[1].append(status)

        async def publish(group: tuple[StudyRef, list[AssetStatus]]) -> None:
            await store_summaries(self._bus, self._name, await self._assess(*group), resent=resent)

        await for_each(groups.values(), publish)

    async def _assess(self, ref: StudyRef, assets: list[AssetStatus]) -> list[Summary]:
        try:
            study = await self._compiled(ref.digest)
        except UnavailableError:
            raise
        except Exception as error:
            summaries: list[Summary] = []
            failures = {status.asset: error for status in assets}
        else:
            summaries, failures = await asyncio.to_thread(_summarise_or_split, study, ref, assets)
        if failures:
            metrics.ERRORS.labels(self._name, "study", "internal").inc(len(failures))
            asset, cause = next(iter(failures.items()))
            fields = {"service": self._name, "study": ref.id, "asset": asset}
            log.error("a study cannot be assessed", extra=fields, exc_info=cause)
        return summaries

    async def _compiled(self, digest: str) -> CompiledStudy:
        """Compile each revision once, in a thread. Concurrent callers share that work."""
        return await self._studies.get(digest, partial(self._compile, digest))

    async def _compile(self, digest: str) -> CompiledStudy:
        agreed = await self._catalog.get(AgreedStudy, digest)
        return await asyncio.to_thread(CompiledStudy, self._compilers[agreed.study.method], agreed)


def _summarise_or_split(
    study: CompiledStudy, ref: StudyRef, assets: list[AssetStatus]
) -> tuple[list[Summary], dict[str, Exception]]:
    """The summaries, and each failed asset's error. A failed batch is halved to isolate them."""
    try:
        return _summarise(study, ref, assets), {}
    except Exception as error:
        if len(assets) == 1:
            return [], {assets[0].asset: error}
    half = len(assets) // 2
    first, second = (
        _summarise_or_split(study, ref, part) for part in (assets[:half], assets[half:])
    )
    return first[0] + second[0], first[1] | second[1]


def _summarise(study: CompiledStudy, ref: StudyRef, assets: list[AssetStatus]) -> list[Summary]:
    results = study.result_fields([status.condition for status in assets])
    return [
        Summary(
            **result,
            asset=status.asset,
            study_revision=ref.revision,
            state_revision=status.revision,
            changed_at=status.changed_at,
            as_of=status.as_of,
        )
        for result, status in zip(results, assets, strict=True)
    ]
