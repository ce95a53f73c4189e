"""The route that takes updates."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field, PlainValidator

from keelwatch.domain.validation import RawUpdates
from keelwatch.gateway.access.caller import Who
from keelwatch.gateway.api import Request
from keelwatch.gateway.backend import System
from keelwatch.gateway.ingest.updates import Origin, Receipt, accept
from keelwatch.gateway.problems import problem
from keelwatch_contracts.updates import MAX_UPDATES, ImportId, TaggedUpdate

router = APIRouter(tags=["updates"])

_Unchecked = Annotated[Any, PlainValidator(lambda raw: raw, json_schema_input_type=TaggedUpdate)]


class Batch(RawUpdates, Request):
    """Updates about any assets. Each is accepted or rejected on its own."""

    updates: list[_Unchecked] = Field(min_length=1, max_length=MAX_UPDATES)


@router.post("/conditions", status_code=202, response_model=Receipt)
async def post_conditions(
    batch: Batch,
    system: System,
    caller: Who,
    import_id: Annotated[
        ImportId | None, Query(description="Marks its events as one import.")
    ] = None,
    import_name: Annotated[str, Query(max_length=200)] = "",
) -> Receipt | Response:
    """Store updates. Repeats do no harm, so after a failure send the whole request again."""
    receipt = await accept(
        batch.updates, system, caller, Origin(import_id, import_name) if import_id else None
    )
    if receipt.accepted:
        return receipt
    return problem(
        422, f"no update was accepted: {receipt.rejected[0].reason}", **receipt.model_dump()
    )
