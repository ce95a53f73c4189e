"""Answers requests for a study's consensus, and for how far its experts agree."""

import asyncio

from keelwatch.methods.common.agreement import compare_answers
from keelwatch.methods.registry import agree, questionnaire_of
from keelwatch.runtime.catalog_store import CatalogStore
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch_contracts import elicitation, subjects
from keelwatch_contracts.catalog import AgreedStudy
from keelwatch_contracts.elicitation import CompareAnswers, PanelAgreement
from keelwatch_contracts.requests import Aggregate

_MOST_KNOWN = 100


def build(settings: Settings) -> Service:
    service = Service("aggregation", settings)
    catalog_store = CatalogStore(service.bus)
    known: dict[str, PanelAgreement] = {}

    async def compare(ask: CompareAnswers) -> PanelAgreement:
        """Answers are cached: an open page keeps asking, and a stored study never changes."""
        if ask.digest not in known:
            study = (await catalog_store.get(AgreedStudy, ask.digest)).study
            agreement = await asyncio.to_thread(
                lambda: compare_answers(study, questionnaire_of(study))
            )
            if len(known) >= _MOST_KNOWN:
                del known[next(iter(known))]
            known[ask.digest] = agreement
        return known[ask.digest]

    service.answer(elicitation.COMPARE_ANSWERS, CompareAnswers, compare)
    service.answer(subjects.AGGREGATE, Aggregate, lambda ask: asyncio.to_thread(agree, ask.study))
    return service
