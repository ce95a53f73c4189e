"""Writes each asset's card and latest results to the cache."""

import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from importlib.resources import files
from itertools import groupby
from operator import attrgetter
from typing import Any

from pydantic_core import to_json

from keelwatch.domain.defects import floor_urgency
from keelwatch.monitor.summaries import summaries_in
from keelwatch.runtime import cache, metrics
from keelwatch.runtime.batches import in_chunks
from keelwatch.runtime.bus import Stored
from keelwatch_contracts.assessments import Summary
from keelwatch_contracts.state import AssetStatus

_SCRIPT = files("keelwatch.monitor").joinpath("latest.lua").read_text()


class Latest:
    def __init__(self, store: cache.Cache) -> None:
        self._cache = store

    async def put_cards(self, states: Sequence[Stored]) -> None:
        await self._write(_card(state.as_status(), state.sequence) for state in states)

    async def put_results(self, messages: Sequence[Stored]) -> None:
        batches = [summaries_in(message) for message in messages]
        await self._write(_result(summary) for batch in batches for summary in batch.summaries)
        now = datetime.now(UTC)
        fresh = (summary for batch in batches if not batch.resent for summary in batch.summaries)
        for method, summaries in groupby(fresh, attrgetter("method")):
            observe = metrics.LATENCY.labels(method).observe
            for changed in filter(None, (summary.changed_at for summary in summaries)):
                observe((now - changed).total_seconds())

    async def _write(self, changes: Iterable[dict[str, Any]]) -> None:
        for chunk in in_chunks(changes, 500):
            with self._cache.redis() as redis:
                script = redis.register_script(_SCRIPT)
                await script(
                    [cache.ORDER, cache.PENDING, cache.STALE, cache.NO_DATA, cache.NEWEST],
                    [cache.ASSET, cache.URGENCY_SCALE, cache.TRAIL_SECONDS, to_json(chunk)],
                )


def _card(card: AssetStatus, sequence: int) -> dict[str, Any]:
    values = {
        "card": card.model_dump_json(exclude={"condition"}),
        "studies": json.dumps([study.id for study in card.studies]),
        "revision": card.revision,
        "floor": round(floor_urgency(card.defects) * cache.URGENCY_SCALE),
        "changed": (card.changed_at or datetime.now(UTC)).timestamp(),
        # Among equals, an asset of which less is known comes first.
        "doubt": 2 * bool(card.silent) + (not card.reported),
    }
    return _change(card, "card", sequence, values)


def _result(summary: Summary) -> dict[str, Any]:
    field = f"result:{summary.study}"
    values = {
        field: summary.model_dump_json(),
        f"urgency:{summary.study}": round(summary.urgency * cache.URGENCY_SCALE),
    }
    return _change(summary, field, summary.state_revision, values)


def _change(
    source: AssetStatus | Summary, field: str, order: int, values: dict[str, Any]
) -> dict[str, Any]:
    flat = [str(part) for pair in values.items() for part in pair]
    at = int((source.changed_at or datetime.now(UTC)).timestamp())
    return {"asset": source.asset, "field": field, "order": str(order), "at": at, "values": flat}
