"""An FMECA's ranking and advice for the terminal."""

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

from keelwatch.methods.common.table import condition_cell
from keelwatch.methods.fmeca.groups import Advice
from keelwatch.methods.fmeca.results import RankedComponent
from keelwatch.reports.terminal import print_table
from keelwatch_contracts.assessments import Assessment

_HEADER = (
    *(">Rank", "Item", "Subsystem", ">Failures", ">Mean hours", ">O", ">L", ">Defect", ">Detect"),
    *(">RPN", ">Cumulative", "Group", "Condition"),
)
_ADVICE: dict[Advice, str] = {
    "inspect_more": "Inspect sooner and for longer",
    "no_change": "Inspect as now",
    "inspect_less": "Inspect less often and more briefly",
}


def print_findings(assessment: Assessment) -> None:
    items = [item for item in assessment.items if isinstance(item, RankedComponent)]
    details = assessment.details
    print_table(_HEADER, map(_row, items))
    print()
    if any(item.assumed for item in items):
        print("* Assumed, in whole or in part.")
    window = " after {start}, up to {end}".format(**details["window"]) if details["window"] else ""
    print(f"Failures{window}: {details['failures']}. Downtime: {details['downtime_hours']:,.1f} h.")
    print(f"O, occurrence: {_bands(details['occurrence_bands'], 'failures')}.")
    print(f"L, loss: {_bands(details['loss_bands'], 'mean hours')}.")
    groups = f"Medium from {details['medium_from']:g}, high from {details['high_from']:g}"
    print(f"RPN = O x L x defect x detectability. {groups}.")
    for advice, words in _ADVICE.items():
        _print_advice(words, [item for item in items if item.advice == advice])


def _row(item: RankedComponent) -> list[object]:
    def marked(field: str, figure: str) -> str:
        return figure + ("*" if field in item.assumed else " ")

    mean = "-" if item.mean_downtime_hours is None else f"{item.mean_downtime_hours:.2f}"
    return [
        item.rank,
        item.name,
        item.subsystem,
        item.failures,
        marked("downtime_hours", mean),
        item.occurrence_rank,
        item.loss_rank,
        marked("defect_rank", f"{item.defect_rank:.3g}"),
        marked("detectability", f"{item.detectability:.3g}"),
        f"{item.score:.5g}",
        f"{item.cumulative_share:.0%}",
        item.group,
        condition_cell(item),
    ]


def _bands(bands: Mapping[str, Any], unit: str) -> str:
    limits = ", ".join(f"{limit:.5g}" for limit in bands["upper_limits"])
    return f"ranks 1 to 4 end at {limits} {unit}" + (" (k-means)" if bands["centres"] else "")


def _print_advice(words: str, items: Sequence[RankedComponent]) -> None:
    """One paragraph for each set of figures, with the items that it applies to."""
    by_figures: dict[str, list[str]] = {}
    for item in items:
        figures = (
            _change("every", item.present_interval_hours, item.advised_interval_hours),
            _change("for", item.present_duration_hours, item.advised_duration_hours),
        )
        by_figures.setdefault(", ".join(filter(None, figures)), []).append(item.name)
    for text, names in by_figures.items():
        print(f"\n{words}: {text}" if text else f"\n{words}")
        print(fill(", ".join(names), 100, initial_indent="  ", subsequent_indent="  "))


def _change(word: str, present: float | None, advised: float | None) -> str:
    if present is None:
        return ""
    if advised is None:
        return f"now {word} {_time(present)}"
    return f"{word} {_time(advised)}" + ("" if advised == present else f" (now {_time(present)})")


def _time(hours: float) -> str:
    if hours >= 48:
        return f"{hours / 24:.4g} d"
    return f"{hours:.4g} h" if hours >= 1 else f"{hours * 60:.4g} min"
