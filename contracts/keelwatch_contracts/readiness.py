"""Readiness: whether an operation may start, and what a person decided about it."""

from datetime import datetime
from typing import Literal

from keelwatch_contracts.base import Message

Status = Literal["go", "advisory", "no_go"]
STATUSES: tuple[Status, ...] = ("go", "advisory", "no_go")
Choice = Literal["proceed", "hold"]


class Decision(Message):
    """One person's decision about an operation, with the readiness that they saw."""

    id: str
    asset: str
    mode: str | None
    """The mode that was asked about. Null if the asset's class had no modes."""
    mode_name: str | None
    decision: Choice
    note: str
    by: str
    at: datetime
    status: Status
    reasons: list[str]
    state_revision: int
    catalog_revision: int
    """Of the fleet file and the studies that gave the requirements."""
    simulated: bool
