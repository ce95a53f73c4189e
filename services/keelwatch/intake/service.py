"""Puts changes to the catalog on the bus."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

from pydantic import BaseModel

from keelwatch.intake.changes import Change
from keelwatch.runtime.bus import ConflictError
from keelwatch.runtime.catalog_store import CatalogStore
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch_contracts import elicitation, subjects
from keelwatch_contracts.elicitation import AddExpert, RecordAnswers
from keelwatch_contracts.requests import Apply, RecordOpinion

Ask = TypeVar("Ask", Apply, RecordOpinion, AddExpert, RecordAnswers)


def build(settings: Settings) -> Service:
    service = Service("intake", settings)
    catalog_store = CatalogStore(service.bus)
    turn = asyncio.Lock()

    def answer(
        subject: str, kind: type[Ask], step: Callable[[Change, Ask], Awaitable[BaseModel]]
    ) -> None:
        async def carry_out(request: Ask) -> BaseModel:
            async with turn:
                while True:
                    change = Change(
                        service.bus, catalog_store, await catalog_store.catalog(), request.by
                    )
                    with suppress(ConflictError):  # another replica committed: start from there
                        return await step(change, request)

        service.answer(subject, kind, carry_out)

    answer(subjects.APPLY, Apply, Change.apply)
    answer(subjects.RECORD_OPINION, RecordOpinion, Change.record_opinion)
    answer(elicitation.ADD_EXPERT, AddExpert, Change.add_expert)
    answer(elicitation.RECORD_ANSWERS, RecordAnswers, Change.record_answers)
    return service
