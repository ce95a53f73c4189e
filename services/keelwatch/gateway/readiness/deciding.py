"""Records a person's decision, unless the readiness has changed since they read it."""

import hashlib
import json
import uuid
from datetime import UTC, datetime

from fastapi import HTTPException
from pydantic import ConfigDict, Field

from keelwatch.domain.checks import STATUS_WORDS
from keelwatch.gateway.backend import Backend
from keelwatch_contracts.base import Id, Input
from keelwatch_contracts.readiness import Choice, Decision


class Deciding(Input):
    """A decision as it is sent."""

    model_config = ConfigDict(defer_build=False)

    mode: Id | None = None
    """By default, the asset's present one."""
    decision: Choice
    seen: Id
    """The `fingerprint` of the readiness that the person read."""
    note: str = Field("", max_length=1000)
    once: Id | None = None
    """Any text. A request that is sent again with the same one is recorded once."""


async def record_decision(system: Backend, asset: str, asked: Deciding, by: str) -> Decision:
    request = json.dumps([by, asked.once or uuid.uuid4().hex, asked.model_dump()])
    identity = hashlib.sha256(request.encode()).hexdigest()[:32]
    readiness = await system.readiness.check(asset, asked.mode)
    if earlier := await system.decisions.find(asset, identity):
        return earlier
    if readiness.fingerprint != asked.seen:
        raise HTTPException(
            409,
            "the readiness has changed since you read it, and is now "
            f"{STATUS_WORDS[readiness.status].lower()}; read it again, and then decide",
        )
    decision = Decision(
        id=identity,
        asset=asset,
        mode=readiness.mode,
        mode_name=readiness.mode_name,
        decision=asked.decision,
        note=asked.note,
        by=by,
        at=datetime.now(UTC),
        status=readiness.status,
        reasons=readiness.reasons,
        state_revision=readiness.state_revision,
        catalog_revision=readiness.catalog_revision,
        simulated=readiness.simulated,
    )
    await system.decisions.add(decision)
    return decision
