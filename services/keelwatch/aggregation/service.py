"""Puts the consensus of panels on the bus."""

import asyncio

from keelwatch.aggregation.agreement import compare_answers
from keelwatch.aggregation.consensus import agree
from keelwatch.runtime.catalog_store import CatalogStore
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch_contracts import polling, subjects
from keelwatch_contracts.catalog import AgreedStudy
from keelwatch_contracts.polling import CompareAnswers, PanelAgreement
from keelwatch_contracts.requests import Aggregate

_MOST_KNOWN = 100


def build(settings: Settings) -> Service:
    service = Service("aggregation", settings)
    catalog_store = CatalogStore(service.bus)
    known: dict[str, PanelAgreement] = {}

    async def compare(ask: CompareAnswers) -> PanelAgreement:
        """An open page asks again and again about a document that never changes."""
        if ask.digest not in known:
            agreed = await catalog_store.get(AgreedStudy, ask.digest)
            agreement = await asyncio.to_thread(compare_answers, agreed.study)
            if len(known) >= _MOST_KNOWN:
                del known[next(iter(known))]
            known[ask.digest] = agreement
        return known[ask.digest]

    service.answer(polling.COMPARE_ANSWERS, CompareAnswers, compare)
    service.answer(subjects.AGGREGATE, Aggregate, lambda ask: asyncio.to_thread(agree, ask.study))
    return service
