"""Sorts raw updates into the usable and the rest, so that one bad update holds up no other."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any, Literal

from pydantic import Field, ValidationError, model_validator

from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.errors import InputError, explain, problems_in
from keelwatch_contracts.base import Input
from keelwatch_contracts.updates import MAX_UPDATES, UPDATE, Update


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


def screen(raws: Iterable[Any], fleet_index: FleetIndex, now: datetime) -> Iterator[Update | str]:
    """For each raw update, the update or the reason to refuse it."""
    for raw in raws:
        try:
            update = parse_update(raw)
        except InputError as error:
            yield str(error)
        else:
            yield fleet_index.objection(update, now) or update
