"""Sorts raw updates into the usable and the rest, so that one bad update holds up no other."""

from collections.abc import Container, Iterable, Iterator
from datetime import datetime
from typing import Any, Literal, NamedTuple

from pydantic import Field, ValidationError, model_validator

from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.errors import InputError, explain, problems_in
from keelwatch_contracts.base import Input
from keelwatch_contracts.updates import MAX_UPDATES, UPDATE, Reading, Readings, Repair, Update


class RawUpdates(Input):
    """The form of `Updates`, with each update still to be validated."""

    version: Literal[1] = 1
    updates: list[Any] = Field(min_length=1, max_length=MAX_UPDATES)


class Published(RawUpdates):
    """A message on an updates subject. A device may leave out the list around its one update."""

    @model_validator(mode="before")
    @classmethod
    def _wrap_lone_update(cls, given: Any) -> Any:
        return {"updates": [given]} if isinstance(given, dict) and "updates" not in given else given


def parse_update(raw: Any) -> Update:
    try:
        return UPDATE.validate_python(raw)
    except ValidationError as error:
        # A location starts with the update's kind, which is no field of it.
        problems = (p._replace(location=p.location[1:]) for p in problems_in(error))
        raise InputError(explain(problems).replace("\n", "; ")) from None


class Invalid(NamedTuple):
    """An update that is refused."""

    reason: str
    update: Update | None = None
    """None if it is malformed. Otherwise the fleet or the clock is against it."""
    rest: Readings | None = None
    """Of many readings, those that can be used. One unknown signal must not cost the others."""


def validate(
    raws: Iterable[Any], fleet_index: FleetIndex, now: datetime
) -> Iterator[Update | Invalid]:
    """For each raw update, the update or the reason to refuse it."""
    for raw in raws:
        try:
            update = parse_update(raw)
        except InputError as error:
            yield Invalid(str(error))
        else:
            reason = fleet_index.objection(update, now)
            yield _invalid(reason, update, fleet_index, now) if reason else update


def _invalid(reason: str, update: Update, fleet: FleetIndex, now: datetime) -> Invalid:
    if isinstance(update, Readings) and (config := fleet.config_of.get(update.asset)):
        values = {name: value for name, value in update.values.items() if name in config.signals}
        rest = update.model_copy(update={"values": values})
        if values and not fleet.objection(rest, now):
            return Invalid(f"{reason}. The values of its known signals count", update, rest)
    return Invalid(reason, update)


def unlisted_repair(verdict: Update | Invalid, fleet_index: FleetIndex) -> Repair | None:
    """A refused repair that the asset's record may allow; see `reconsider`."""
    update = verdict.update if isinstance(verdict, Invalid) else None
    return update if isinstance(update, Repair) and update.asset in fleet_index.assets else None


def reconsider(
    repair: Repair, fleet_index: FleetIndex, now: datetime, recorded: Container[str]
) -> Update | Invalid:
    reason = fleet_index.objection(repair, now, recorded)
    return Invalid(reason, repair) if reason else repair


def mistimed_reading(verdict: Invalid, fleet_index: FleetIndex) -> Reading | Readings | None:
    """A reading that is refused only because it is too far ahead."""
    update = verdict.update
    return (
        update
        if isinstance(update, Reading | Readings) and not fleet_index.objection(update, None)
        else None
    )
