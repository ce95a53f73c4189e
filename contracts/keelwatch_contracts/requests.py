"""What one service asks of another, and the answers."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from keelwatch_contracts.base import Message, Output
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.fleet import Fleet
from keelwatch_contracts.methods import AnyStudy


class Apply(Message):
    """Put these studies, and this fleet if one is given, in force together."""

    by: str
    fleet: Fleet | None = None
    studies: list[AnyStudy] = Field(default_factory=list)
    replace_opinions: bool = False
    """Discards opinions and experts that were entered alone. By default they outlast an apply."""
    all_keys: bool = False
    """The sender knows every key of a fleet. Otherwise the later keys that it omits are kept."""


class RecordOpinion(Message):
    """Add or change one opinion."""

    by: str
    study: str
    opinion: dict[str, Any]


class AppliedStudy(Output):
    """What became of one study."""

    id: str
    revision: int
    changed: bool


class Applied(Message):
    """A change is stored and in force."""

    revision: int
    """Of the catalog."""
    changed: bool
    studies: list[AppliedStudy]
    assets: int
    removed_assets: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)


class Aggregate(Message):
    """Find the consensus of a study's panel. The answer is an `AgreedStudy`."""

    study: AnyStudy


class Assess(Message):
    """Evaluate a stored study under a condition. The answer is an `Assessment`."""

    digest: str
    condition: Condition = Field(default_factory=Condition)
    include: list[str] = Field(default_factory=list)
    """Costly details that the method gives only on request."""


class Refusal(Message):
    """The answer to a request that was not carried out."""

    cause: Literal["invalid", "not_found", "unavailable", "internal"]
    reason: str


class FindRevisions(Message):
    """Asks `monitor` which results of a study it has, so that an engine need not repeat them."""

    study: str
    assets: list[str]


class CachedRevisions(Message):
    """The state revision of each of those assets' results, in order, or 0 if it has none."""

    revisions: list[int]


class Resend(Message):
    """Asks every engine to send the latest results of these assets again."""

    assets: list[str]


class Delay(Message):
    """Work that no message stands for is late. Sent each second while it is, and never stored."""

    reason: str


class Deadline(Message):
    """Time alone changes an asset then. Every replica hears it, so that none is needed for it."""

    asset: str
    time: datetime


class DeadLetter(Message):
    """A message, or one update from it, that could not be used."""

    service: str
    subject: str
    sequence: int
    """Of the message, in its own stream."""
    reason: str
    at: datetime
    payload: str
    """The bytes as they came, in base 64."""
    encoding: str | None = None
    """The message's Content-Encoding header."""
    cut_short: bool = False
    """True if `payload` is only the message's beginning."""
