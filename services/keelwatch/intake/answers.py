"""Merges one expert's submission into a study, or lists every objection to it. No I/O."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from keelwatch.errors import plain_words, problems_in
from keelwatch.intake.opinions import by_key, merged_opinions
from keelwatch_contracts.base import Problem
from keelwatch_contracts.elicitation import Objection
from keelwatch_contracts.study import Opinion, Study, table_fields

Answers = Mapping[str, Mapping[str, Any]]

_INCOMPLETE = "answer every question about this, or none"
_NEEDED = "the study cannot do without this answer; change it instead of taking it back"


def with_answers(study: Study, expert: str, answers: Answers) -> Study | list[Objection]:
    """Change the fields that are given, and no others. An opinion left with none is removed."""
    kind, held = table_fields(type(study))["opinions"], by_key(study)
    opinions, withdrawn = [], set()
    objections: list[Objection] = []
    for item, changes in answers.items():
        before = dict(held.get((expert, item), ())) | dict(changes)
        fields = {name: value for name, value in before.items() if value is not None}
        if fields.keys() <= {"expert", "item"}:
            withdrawn.add((expert, item))
            continue
        try:
            opinion = kind.model_validate(fields | {"expert": expert, "item": item})
        except ValidationError as error:
            objections += _to_opinion(item, error)
        else:
            assert isinstance(opinion, Opinion)
            opinions.append(opinion)
    rows = merged_opinions(study, opinions, withdrawn)
    try:
        study = type(study).model_validate(study.model_dump() | {"opinions": rows})
    except ValidationError as error:
        for problem in problems_in(error):
            objections += _to_study(problem, study, rows, answers)
    return objections or study


def _to_opinion(item: str, error: ValidationError) -> Iterator[Objection]:
    for detail in error.errors():
        reason = _INCOMPLETE if detail["type"] == "missing" else plain_words(detail)
        yield Objection(item=item, field=str(detail["loc"][0]), reason=reason)


def _to_study(
    problem: Problem, study: Study, rows: list[dict[str, Any]], answers: Answers
) -> list[Objection]:
    """The study was valid before, so a problem outside the rows is an answer that it now lacks."""
    match problem.location:
        case ("opinions", int(row), str(field), *_):
            return [Objection(item=rows[row]["item"], field=field, reason=problem.message)]
        case ("opinions", int(row)):
            return [Objection(item=rows[row]["item"], reason=_INCOMPLETE)]
        case ("items", int(row), *_):
            return [Objection(item=study.items[row].id, reason=_NEEDED)]
    named = [
        Objection(item=item, reason=_NEEDED if None in changes.values() else problem.message)
        for item, changes in answers.items()
        if not all(changes.values())
        and re.search(rf"[ ']{re.escape(item)}[,;']", f"{problem.message};")
    ]
    return named or [Objection(reason=problem.message)]
