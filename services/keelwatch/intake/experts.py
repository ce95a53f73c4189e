"""Experts who join a panel after its study was applied. No I/O."""

from collections.abc import Sequence

from keelwatch.errors import InputError, explained
from keelwatch.intake.opinions import FILE_ALONE
from keelwatch_contracts.catalog import Authorship
from keelwatch_contracts.panel import Expert
from keelwatch_contracts.study import Study


def with_experts(study: Study, experts: Sequence[Expert]) -> Study:
    """Add experts at the end of the panel. Each must be weighed as the others are."""
    weighted = any(member.weight is not None for member in study.experts)
    for expert in experts:
        if any(member.id == expert.id for member in study.experts):
            raise InputError(f"{expert.id} is already on the panel; choose another id")
        if study.experts and not weighted and expert.weight is not None:
            raise InputError(f"the panel has no weights, so {expert.id} cannot have one")
    panel = [expert.model_dump() for expert in (*study.experts, *experts)]
    with explained(lambda _: ""):
        return type(study).model_validate(study.model_dump() | {"experts": panel})


def keep_added_experts(
    study: Study, before: Study, authorship: Authorship
) -> tuple[Study, list[str], list[str]]:
    """Carry added experts over to a newly applied study that lacks them: their ids, and warnings.

    Otherwise applying an old file would drop them with all their answers.
    """
    named = {expert.id: expert for expert in study.experts}
    added = [expert for expert in before.experts if expert.id in authorship.added_experts]
    for expert in added:
        other = named.get(expert.id, expert).name
        if expert.name and other and other != expert.name:
            cause = f"{expert.id} is {other} in the file, but was added since as {expert.name}"
            raise InputError(f"study {study.id}: {cause}; change the id, or {FILE_ALONE}")
    kept = [expert for expert in added if expert.id not in named]
    if not kept or study.method != before.method:
        return study, [], []
    ids = [expert.id for expert in kept]
    try:
        study = with_experts(study, kept)
    except InputError as error:
        cause = f"an expert added since the file was applied no longer fits: {error}"
        raise InputError(f"study {study.id}: {cause}; {FILE_ALONE}") from None
    warning = f"kept {', '.join(ids)} on the panel, added since the file was applied; {FILE_ALONE}"
    return study, ids, [f"study {study.id}: {warning}"]
