"""Tells the reader which opinions a consensus had to do without."""

from collections.abc import Iterable, Mapping

from keelwatch_contracts.base import name_some


def missing_opinion_warnings(missing: Mapping[str, Iterable[str]]) -> list[str]:
    """One warning for each expert, from the experts that each item lacks."""
    gaps: dict[str, list[str]] = {}
    for item, experts in missing.items():
        for expert in experts:
            gaps.setdefault(expert, []).append(item)
    return [
        f"{expert} gave no full opinion of {name_some(items)}; "
        "the other experts are reweighted there"
        for expert, items in gaps.items()
    ]
