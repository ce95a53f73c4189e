"""What an asset's record is made of: its events, corrections and imports. None is ever changed."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from keelwatch_contracts.base import Message
from keelwatch_contracts.updates import TaggedEvent, Voiding


class EventReported(Message):
    """An inspection, outage, failure or repair. Each is stored once."""

    version: Literal[1, 2] = 2  # type: ignore[assignment]
    """Version 2 adds the event's `received`, `note`, `work_order` and `import_id`."""
    update: TaggedEvent


class Correction(Message):
    """One person's decision about an asset's events. Its parts take effect together."""

    asset: str
    decision: Voiding
    """Who decided, when and why."""
    void: list[str] = Field(default_factory=list)
    """Event ids. A later report of a failure that is wholly void is void too."""
    restore: list[str] = Field(default_factory=list)
    void_import: str | None = None
    """Voids every event of this import, also one that is stored later."""
    restore_import: str | None = None
    replacement: TaggedEvent | None = None
    """An event that counts from now on, even if it was void."""


class ImportBegun(Message):
    """Events of one import have been sent for an asset."""

    id: str
    asset: str
    name: str
    by: str
    at: datetime
