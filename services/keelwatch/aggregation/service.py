"""Answers requests for a study's consensus, and for how far its experts agree."""

import asyncio

from keelwatch.methods.common.agreement import compare_answers
from keelwatch.methods.registry import agree, questionnaire_of
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch.stores.catalog import CatalogStore
from keelwatch_contracts import channels
from keelwatch_contracts.catalog import AgreedStudy
from keelwatch_contracts.elicitation import CompareAnswers, PanelAgreement

_MOST_KNOWN = 100


def build(settings: Settings) -> Service:
    service = Service("aggregation", settings)
    catalog = CatalogStore(service.bus)
    known: dict[str, PanelAgreement] = {}

    async def compare(ask: CompareAnswers) -> PanelAgreement:
        """Answers are cached: an open page keeps asking, and a stored study never changes."""
        if ask.digest not in known:
            study = (await catalog.get(AgreedStudy, ask.digest)).study
            agreement = await asyncio.to_thread(
                lambda: compare_answers(study, questionnaire_of(study))
            )
            if len(known) >= _MOST_KNOWN:
                del known[next(iter(known))]
            known[ask.digest] = agreement
        return known[ask.digest]

    service.answer(channels.COMPARE_ANSWERS, compare)
    service.answer(channels.AGGREGATE, lambda ask: asyncio.to_thread(agree, ask.study))
    return service
