"""Answers requests for a study's consensus, and for how far its experts agree."""

import asyncio

from keelwatch.methods.common.agreement import compare_answers
from keelwatch.methods.registry import agree, questionnaire_of
from keelwatch.runtime.memo import Memo
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch.stores.catalog import CatalogStore
from keelwatch_contracts import channels
from keelwatch_contracts.catalog import AgreedStudy
from keelwatch_contracts.elicitation import PanelAgreement


def build(settings: Settings) -> Service:
    service = Service("aggregation", settings)
    catalog = CatalogStore(service.bus)
    # An open page keeps asking, and a stored study never changes.
    known: Memo[PanelAgreement] = Memo(100)

    async def compare(digest: str) -> PanelAgreement:
        study = (await catalog.get(AgreedStudy, digest)).study
        return await asyncio.to_thread(lambda: compare_answers(study, questionnaire_of(study)))

    service.answer(
        channels.COMPARE_ANSWERS, lambda ask: known.get(ask.digest, lambda: compare(ask.digest))
    )
    service.answer(channels.AGGREGATE, lambda ask: asyncio.to_thread(agree, ask.study))
    return service
