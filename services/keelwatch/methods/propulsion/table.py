"""A propulsion forecast for the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from keelwatch.methods.common.table import condition_cell
from keelwatch.methods.propulsion.results import RankedDevice
from keelwatch.reports.terminal import print_table
from keelwatch_contracts.assessments import Assessment

_HORIZONS = (">Months", ">Casualty risk", ">Expected losses")
_SUBSYSTEMS = ("Subsystem", "Name", ">Losses a year", ">Baseline")
_SETS = ("Set", "Name", "Structure", ">Losses a year", ">Rise", "Level", "Devices")


def print_findings(assessment: Assessment) -> None:
    details = assessment.details
    if details["forecast"]:
        counts = range(len(details["forecast"][0]["chance_of_losses"]))
        header = (*_HORIZONS, *(f">P({k})" for k in counts), ">More")
        print_table(header, map(_horizon_row, details["forecast"]))
        print("P(k): the chance of exactly k losses of propulsion.\n")
    print_table(_SUBSYSTEMS, map(_subsystem_row, details["subsystems"]))
    devices: dict[str, list[str]] = {}
    for item in assessment.items:
        if isinstance(item, RankedDevice):
            cell = condition_cell(item)
            devices.setdefault(item.set, []).append(item.component + (cell and f" ({cell})"))
    print()
    print_table(_SETS, (_set_row(cut, devices.get(cut["id"], [])) for cut in details["sets"]))
    print()
    for line in _remarks(details):
        print(line)


def _horizon_row(horizon: Mapping[str, Any]) -> list[str]:
    chances = (*horizon["chance_of_losses"], horizon["chance_of_more"])
    figures = (horizon["casualty_risk"], horizon["expected_losses"], *chances)
    return [f"{horizon['months']:g}", *(f"{figure:.3g}" for figure in figures)]


def _subsystem_row(part: Mapping[str, Any]) -> list[str]:
    rates = part["annual_losses"], part["baseline_annual_losses"]
    return [part["id"], part["name"], *map(_rate, rates)]


def _set_row(cut: Mapping[str, Any], devices: list[str]) -> list[str]:
    return [
        cut["id"],
        cut["name"],
        cut["structure"].replace("_", " "),
        _rate(cut["annual_losses"]),
        "" if cut["rise"] in (None, 1) else f"x{cut['rise']:.2f}",
        "" if cut["level"] == "normal" else cut["level"],
        ", ".join(devices),
    ]


def _rate(rate: float | None) -> str:
    return "lost" if rate is None else f"{rate:.3g}"


def _remarks(details: Mapping[str, Any]) -> Iterator[str]:
    yield f"Rates are for a year with {details['observed_at_sea'] * 100:.3g}% of it at sea."
    if details["annual_losses"] is not None:
        yield f"Losses a year by the structures: {details['annual_losses']:.3g}."
    if network := details["network"]:
        yield (
            f"By the neural network, from {network['samples']} samples: "
            f"{network['annual_losses']:.3g}"
            + (", outside the range that it learnt from" if network["out_of_range"] else "")
            + (". It drives the forecast." if details["variant"] == "paper" else " (not used).")
        )
    yield f"Chance that a loss ends in a casualty: {details['casualty_chance']:.3g}."
    panel = details["panel"]
    comparisons = [*panel["shares"].values(), *filter(None, [panel["consequences"]])]
    if comparisons:
        worst = max(comparison["consistency_ratio"] for comparison in comparisons)
        yield f"Highest consistency ratio of the panel: {worst:.3f} (sound up to 0.1)."
