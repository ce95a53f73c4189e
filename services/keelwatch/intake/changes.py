"""A change to the catalog: prepared in full, tried on the engines, then committed in one write."""

import asyncio
import logging
from datetime import UTC, datetime
from functools import cache
from typing import Literal

from keelwatch.domain.fleet_changes import describe_losses, loses_something
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.fleet_keys import keep_later_keys
from keelwatch.domain.sound_ships import SoundShip, sound_ships
from keelwatch.errors import InputError, NotFoundError, explain
from keelwatch.intake.answers import with_answers
from keelwatch.intake.experts import keep_added_experts, with_experts
from keelwatch.intake.opinions import (
    keep_lone_opinions,
    parse_opinion,
    stamp,
    with_opinions,
    withdrawn_from,
)
from keelwatch.runtime.batches import for_each
from keelwatch.runtime.bus import Bus
from keelwatch.stores.catalog import CatalogStore
from keelwatch.stores.states import stored_state
from keelwatch_contracts import channels
from keelwatch_contracts.base import Problem, repeats, unknown
from keelwatch_contracts.catalog import AgreedStudy, Authorship, Catalog, StudyRevision
from keelwatch_contracts.elicitation import AddExpert, Objection, RecordAnswers, Verdict
from keelwatch_contracts.fleet import Fleet
from keelwatch_contracts.methods import STUDY_TYPES
from keelwatch_contracts.requests import (
    Aggregate,
    Applied,
    AppliedStudy,
    Apply,
    Assess,
    RecordOpinion,
)
from keelwatch_contracts.scenarios import Evaluate
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.study import Study

_MOST_LOSSES = 50

log = logging.getLogger(__name__)


class Change:
    """Nothing takes effect before the commit, so a bad change is refused whole."""

    def __init__(self, bus: Bus, catalog: CatalogStore, head: tuple[Catalog, int], by: str) -> None:
        self._bus, self._catalog, self._by = bus, catalog, by
        self._before, self._sequence = head
        self._at = datetime.now(UTC)
        self._studies = dict(self._before.studies)
        self._outcomes: list[AppliedStudy] = []
        self._warnings: list[str] = []

    async def apply(self, request: Apply) -> Applied:
        if twice := list(repeats("studies", (study.id for study in request.studies))):
            raise InputError(explain(twice))
        for study in request.studies:
            before = await self._held(study.id)
            lasting = Authorship(stamps=[])
            if before and not request.replace_opinions:
                study, lasting.added_experts, notes = keep_added_experts(study, *before)
                study, warnings = keep_lone_opinions(study, *before)
                lasting.withdrawn = before[1].withdrawn
                self._warnings += notes + warnings
            await self._revise(study, before, "with_study", "study applied", lasting)
        fleet = request.fleet
        if fleet and not request.all_keys:
            fleet, warnings = keep_later_keys(fleet, await self._catalog.fleet(self._before))
            self._warnings += warnings
        return await self._commit(fleet)

    async def record_opinion(self, request: RecordOpinion) -> Applied:
        before = await self._existing(request.study)
        opinion = parse_opinion(before[0], request.opinion)
        change = f"opinion of {opinion.expert} on {opinion.item}"
        return await self._amend(with_opinions(before[0], [opinion]), before, change)

    async def add_expert(self, request: AddExpert) -> Applied:
        before = await self._existing(request.study)
        study = with_experts(before[0], [request.expert])
        return await self._amend(study, before, f"expert {request.expert.id} added")

    async def record_answers(self, request: RecordAnswers) -> Verdict:
        before = await self._existing(request.study)
        if self._studies[request.study].revision != request.revision:
            return Verdict(outcome="outdated")
        study = await asyncio.to_thread(with_answers, before[0], request.expert, request.answers)
        if isinstance(study, list):
            return Verdict(outcome="refused", objections=study)
        try:
            await self._amend(study, before, f"answers of {request.expert}")
        except InputError as error:
            # The cause may quote results, which an expert must not see.
            log.warning("refused answers: %s", error, extra={"by": self._by})
            reason = "the study cannot be computed with these answers; tell whoever invited you"
            return Verdict(outcome="refused", objections=[Objection(reason=reason)])
        return Verdict(outcome="recorded")

    async def _amend(self, study: Study, before: tuple[Study, Authorship], change: str) -> Applied:
        """Commit a change that comes with no file, and so must outlast the next apply."""
        old, authorship = before
        joined = [expert.id for expert in study.experts[len(old.experts) :]]
        lasting = Authorship(
            stamps=[],
            added_experts=authorship.added_experts + joined,
            withdrawn=withdrawn_from(study, old, authorship.withdrawn),
        )
        await self._revise(study, before, "alone", change, lasting)
        return await self._commit(None)

    async def _existing(self, name: str) -> tuple[Study, Authorship]:
        if (held := await self._held(name)) is None:
            raise NotFoundError(unknown("study", name, self._studies))
        return held

    async def _held(self, name: str) -> tuple[Study, Authorship] | None:
        if (revision := self._before.studies.get(name)) is None:
            return None
        agreed = await self._catalog.get(AgreedStudy, revision.digest)
        return agreed.study, await self._catalog.get(Authorship, revision.authorship)

    async def _revise(
        self,
        study: Study,
        before: tuple[Study, Authorship] | None,
        entered: Literal["with_study", "alone"],
        change: str,
        lasting: Authorship,
    ) -> None:
        ask = self._bus.ask
        try:
            agreed = await ask(channels.AGGREGATE, Aggregate(study=study), timeout=60)
            digest = await self._catalog.put(agreed)
            baseline = await ask(
                channels.ASSESS.of(study.service), Assess(digest=digest), timeout=90
            )
        except InputError as error:
            raise InputError(f"study {study.id}: {error}") from None
        self._warnings += (f"study {study.id}: {warning}" for warning in baseline.warnings)
        last = self._studies.get(study.id)
        changed = last is None or last.digest != digest
        number = (last.revision if last else 0) + changed
        self._outcomes.append(AppliedStudy(id=study.id, revision=number, changed=changed))
        if changed:
            stamps = stamp(
                study, before, revision=number, by=self._by, at=self._at, entered=entered
            )
            self._studies[study.id] = StudyRevision(
                id=study.id,
                method=study.method,
                revision=number,
                digest=digest,
                by=self._by,
                at=self._at,
                change=change,
                authorship=await self._catalog.put(lasting.model_copy(update={"stamps": stamps})),
            )

    async def _commit(self, new_fleet: Fleet | None) -> Applied:
        old_fleet = await self._catalog.fleet(self._before)
        fleet = new_fleet or old_fleet
        index = FleetIndex(fleet, await self._catalog.outlines(self._studies, fleet))
        if problems := list(index.problems()) or await self._certain_failures(index, old_fleet):
            raise InputError(f"the fleet does not fit the studies:\n{explain(problems)}")
        digest = await self._catalog.put_fleet(new_fleet) if new_fleet else self._before.fleet
        changed = digest != self._before.fleet or self._studies != self._before.studies
        revision = self._before.revision + changed
        if changed:
            self._warnings += await self._losses(old_fleet, index)
            catalog = Catalog(
                revision=revision, by=self._by, at=self._at, fleet=digest, studies=self._studies
            )
            await self._catalog.commit(catalog, self._sequence)
            log.info("changed the catalog", extra={"revision": revision, "by": self._by})
        return Applied(
            revision=revision,
            changed=changed,
            studies=self._outcomes,
            assets=len(fleet.assets),
            removed_assets=[a.id for a in old_fleet.assets if a.id not in index.assets],
            warnings=self._warnings,
        )

    async def _certain_failures(self, new: FleetIndex, old_fleet: Fleet) -> list[Problem]:
        """Try each configuration on its engine, unless the fleet and the study are as before."""

        async def of_ship(ship: SoundShip) -> list[Problem]:
            request = Evaluate(digest=ship.study.digest, condition=ship.condition, trials=[{}])
            channel = channels.EVALUATE.of(STUDY_TYPES[ship.study.method].service)
            answer = await self._bus.ask(channel, request, timeout=90)
            return list(ship.problems(answer.results[0].score))

        is_new = new.fleet != old_fleet
        revised = {study.id for study in self._outcomes if study.changed}
        ships = (ship for ship in sound_ships(new) if is_new or ship.study.id in revised)
        return [problem for own in await for_each(ships, of_ship) for problem in own]

    async def _losses(self, old_fleet: Fleet, new: FleetIndex) -> list[str]:
        """The defects and bad readings that this change takes out of the scores."""
        old = FleetIndex(old_fleet, await self._catalog.outlines(self._before.studies, old_fleet))
        loses = cache(loses_something)
        staying = sorted(old.assets.keys() & new.assets.keys())

        async def of_asset(asset: str) -> list[str]:
            if (stored := await stored_state(self._bus, asset)) is None:
                return []
            state = stored.as_record(AssetState)
            return list(describe_losses(state, old.config(asset), new.config(asset)))

        assets = (asset for asset in staying if loses(old.config(asset), new.config(asset)))
        lines = [line for own in await for_each(assets, of_asset) for line in own]
        if more := lines[_MOST_LOSSES:]:
            lines[_MOST_LOSSES:] = [f"and {len(more):,} more like these"]
        return lines
