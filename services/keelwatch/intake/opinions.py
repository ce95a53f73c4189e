"""Single opinions within a study, and the record of who gave each. No I/O."""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from typing import Any, Literal

from keelwatch.errors import InputError, explained
from keelwatch_contracts.base import Location
from keelwatch_contracts.catalog import Authorship, OpinionStamp
from keelwatch_contracts.study import Opinion, Study, table_fields

Key = tuple[str, str]

FILE_ALONE = "apply with --replace-opinions to use the file's alone"


def by_key(study: Study) -> dict[Key, Opinion]:
    return {(opinion.expert, opinion.item): opinion for opinion in study.opinions}


def parse_opinion(study: Study, fields: Mapping[str, Any]) -> Opinion:
    """Validate an opinion in the form of the study's method."""
    with explained():
        opinion = table_fields(type(study))["opinions"].model_validate(fields)
    assert isinstance(opinion, Opinion)
    return opinion


def merged_opinions(
    study: Study, opinions: Iterable[Opinion], without: Collection[Key]
) -> list[dict[str, Any]]:
    """The study's rows, with each opinion in the place of that expert's about that item."""
    merged = by_key(study) | {(opinion.expert, opinion.item): opinion for opinion in opinions}
    return [opinion.model_dump() for key, opinion in merged.items() if key not in without]


def with_opinions(
    study: Study, opinions: Iterable[Opinion], without: Collection[Key] = ()
) -> Study:
    """Add or replace some opinions, and remove others."""
    data = study.model_dump() | {"opinions": merged_opinions(study, opinions, without)}

    def place(location: Location) -> str:
        return " ".join(map(str, location[2:])) if location[:1] == ("opinions",) else ""

    with explained(place):
        return type(study).model_validate(data)


def keep_lone_opinions(
    study: Study, before: Study, authorship: Authorship
) -> tuple[Study, list[str]]:
    """Carry the opinions that were entered alone over to a newly applied study, with warnings.

    Otherwise applying an old file would undo an expert's answer, and nobody would know.
    """
    given, held = by_key(study), by_key(before)
    lone = [(s.expert, s.item) for s in authorship.stamps if s.entered == "alone"]
    differing = [key for key in lone if given.get(key) != held[key]]
    experts, items = {expert.id for expert in study.experts}, study.subjects_of_opinion
    kept = [
        (expert, item)
        for expert, item in differing
        if expert in experts and item in items and study.method == before.method
    ]
    warnings = []
    if dropped := [key for key in differing if key not in kept]:
        warnings.append(f"dropped {_named(dropped)}, whose expert or item is gone")
    if kept:
        warnings.append(f"kept {_named(kept)}, entered since the file was applied; {FILE_ALONE}")
    if withdrawn := [key for key in authorship.withdrawn if key in given]:
        warnings.append(f"left out {_named(withdrawn)}, withdrawn since; {FILE_ALONE}")
    if kept or withdrawn:
        try:
            study = with_opinions(study, (held[key] for key in kept), set(withdrawn))
        except InputError as error:
            cause = f"an opinion entered since the file was applied no longer fits: {error}"
            raise InputError(f"study {study.id}: {cause}; {FILE_ALONE}") from None
    return study, [f"study {study.id}: {warning}" for warning in warnings]


def stamp(
    study: Study,
    before: tuple[Study, Authorship] | None,
    *,
    revision: int,
    by: str,
    at: datetime,
    entered: Literal["with_study", "alone"],
) -> list[OpinionStamp]:
    """Stamp the opinions that are new or changed. The others keep their stamps."""
    held = by_key(before[0]) if before else {}
    stamps = {(s.expert, s.item): s for s in before[1].stamps} if before else {}
    return [
        stamps[expert, item]
        if held.get((expert, item)) == opinion
        else OpinionStamp(
            expert=expert, item=item, revision=revision, by=by, at=at, entered=entered
        )
        for (expert, item), opinion in by_key(study).items()
    ]


def withdrawn_from(study: Study, before: Study, earlier: Iterable[Key]) -> list[Key]:
    """The opinions that stand withdrawn after a change that was entered alone."""
    present = by_key(study)
    return [key for key in (*earlier, *by_key(before)) if key not in present]


def _named(keys: list[Key]) -> str:
    names = ", ".join(f"{expert} on {item}" for expert, item in keys[:5])
    more = f" and {len(keys) - 5} more" if len(keys) > 5 else ""
    return f"the opinion{'s' * (len(keys) > 1)} of {names}{more}"
