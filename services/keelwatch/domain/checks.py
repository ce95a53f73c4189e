"""The lines of a readiness checklist, and the words that they share."""

from collections.abc import Iterable, Sequence
from typing import Literal

from pydantic import Field

from keelwatch.domain.asset_config import AssetConfig
from keelwatch_contracts.base import Output
from keelwatch_contracts.readiness import STATUSES, Status

STATUS_WORDS: dict[Status, str] = {"go": "Go", "advisory": "Advisory", "no_go": "No-go"}

Kind = Literal["requirement", "study", "equipment", "tests", "data"]


class Finding(Output):
    """One thing that stands against an operation."""

    problem: str
    remedy: str
    """What would clear it."""
    components: list[str] = Field(default_factory=list)


class Check(Output):
    """One line of the checklist."""

    kind: Kind
    title: str
    """The requirement, or what was looked at."""
    status: Status
    """`go` if nothing was found."""
    findings: list[Finding]
    notes: list[str]
    """What a reader should also know. They change no status."""


def check_of(
    kind: Kind, title: str, findings: Iterable[Finding], failing: Status, notes: Iterable[str] = ()
) -> Check:
    """A line that has the status `failing` if anything was found."""
    found = list(findings)
    status = failing if found else "go"
    return Check(kind=kind, title=title, status=status, findings=found, notes=list(notes))


def worst_first(checks: Iterable[Check]) -> list[Check]:
    return sorted(checks, key=lambda check: -STATUSES.index(check.status))


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    """As in a sentence: "A", "A and B", "A, B and C"."""
    return f" {conjunction} ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def named(components: Iterable[str], config: AssetConfig, conjunction: str = "and") -> str:
    return listed([config.names.get(name, name) for name in components], conjunction)


def describe_restoring(outages: Sequence[str], config: AssetConfig) -> str:
    """How these outages end. What is no equipment is never returned to service."""
    equipment = named(filter(config.is_equipment, outages), config)
    others = named((name for name in outages if not config.is_equipment(name)), config)
    steps = (
        equipment and f"Return {equipment} to service, and report the repair.",
        others and f"Wait for the end of {others}, and report it.",
    )
    return " ".join(filter(None, steps))
