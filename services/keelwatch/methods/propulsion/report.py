"""A propulsion study's report: the forecast, and where the losses come from."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from keelwatch.reports.bars import BarRow, Bars, Segment
from keelwatch.reports.blocks import (
    Block,
    Cell,
    Chart,
    Facts,
    Table,
    Trouble,
    condition_of,
    link_to,
    raised,
)
from keelwatch.reports.evidence import Critical, Evidence, MethodView
from keelwatch.reports.figures import number, percent
from keelwatch_contracts.assessments import AssessedItem, Assessment
from keelwatch_contracts.methods.propulsion.study import PropulsionStudy

_DESCRIPTION = (
    "The plant is a series of device sets, and propulsion is lost with any one of them. The "
    "panel's losses in a year are shared among the sets by the analytic hierarchy process. Losses "
    "follow a Poisson process, and the score is the probability that one ends in a serious or very "
    "serious casualty within the first horizon. A ship's own record of losses can calibrate it.",
    "A device's grade moves its rate within the set's range, and an outage removes it from the "
    "set. A set with nothing left is a lost cut: the score is 1 and the level critical. A neural "
    "network's estimate is for comparison, unless the study chooses the paper's variant.",
)

Data = Mapping[str, Any]


def results(evidence: Evidence) -> Iterator[Block]:
    assessment, details = evidence.assessment, evidence.assessment.details
    at_sea = f"{details['planned_at_sea'] * 100:.3g}% at sea"
    year = f"Rates are for a year with {details['observed_at_sea'] * 100:.3g}% of it at sea."
    if details["forecast"]:
        yield _forecast(details["forecast"], at_sea)
        yield Table.of(
            "Forecast by horizon",
            (_horizon(horizon, at_sea) for horizon in details["forecast"]),
            "Each figure after the expected losses is the probability of that many losses.",
        )
    else:
        lost = ", ".join(cut["name"] for cut in details["sets"] if cut["lost"])
        yield Facts("Forecast", [("Lost cut", Trouble(lost))], "A lost cut has no forecast.")
    yield _subsystems(details["subsystems"], year)
    devices: dict[str, list[AssessedItem]] = {}
    for item in assessment.items:
        devices.setdefault(dict(item)["set"], []).append(item)
    parts = {part["id"]: part["name"] for part in details["subsystems"]}
    sets = (_set(cut, parts, devices.get(cut["id"], [])) for cut in details["sets"])
    yield Table.of("Device sets", sets, f"Most urgent first. {year}", shown=8)
    yield Table.of(
        "Devices",
        (_device(item, assessment) for item in assessment.items),
        "A device's casualty risk is that of its set alone, before calibration.",
        shown=6,
    )
    yield Facts("Rates", list(_rates(details)), year)


def _period(horizon: Data) -> str:
    return f"{horizon['months']:g} month{'s' * (horizon['months'] != 1)}"


def _forecast(horizons: list[Data], at_sea: str) -> Chart:
    chances = [
        (f"{words} in {_period(horizon)}", shade, chance)
        for horizon in horizons
        for words, shade, chance in (
            ("A loss", "light", sum(horizon["chance_of_losses"][1:]) + horizon["chance_of_more"]),
            ("A casualty", "solid", horizon["casualty_risk"]),
        )
    ]
    most = max(chance for *_, chance in chances) or 1
    rows = [BarRow(label, [[Segment(p / most, shade)]], percent(p)) for label, shade, p in chances]
    return Bars(rows, "Probability").chart(
        "Forecast",
        f"The probability of at least one loss of propulsion, and of a serious or very serious "
        f"casualty from one, with {at_sea}.",
    )


def _horizon(horizon: Data, at_sea: str) -> dict[str, Cell]:
    return {
        "Exposure": f"{_period(horizon)}, {at_sea}",
        "Casualty risk": horizon["casualty_risk"],
        "Calibrated": horizon["calibrated"] or None,
        "Expected losses": horizon["expected_losses"],
        **{f"P({k})": chance for k, chance in enumerate(horizon["chance_of_losses"])},
        "P(more)": horizon["chance_of_more"],
    }


def _subsystems(parts: list[Data], year: str) -> Chart:
    keys = "annual_losses", "baseline_annual_losses"
    most = max(part[key] or 0 for part in parts for key in keys) or 1
    ranked = sorted(
        parts, key=lambda p: (p["annual_losses"] is not None, -(p["annual_losses"] or 0))
    )
    rows = [
        BarRow(
            part["name"],
            [[Segment(1, "open") if rate is None else Segment(rate / most, "mid")]],
            number(rate, 3),
            remark=Trouble("lost") if rate is None else None,
            tick=part["baseline_annual_losses"] and part["baseline_annual_losses"] / most,
        )
        for part in ranked
        for rate in [part["annual_losses"]]
    ]
    bars = Bars(rows, "Losses a year", legend=[("tick", "baseline")])
    return bars.chart("Losses by subsystem", f"{year} They are not calibrated.")


def _set(cut: Data, parts: Mapping[str, str], devices: list[AssessedItem]) -> dict[str, Cell]:
    return {
        "Set": cut["name"],
        "Level": raised(cut["level"]),
        "Losses a year": Trouble("lost") if cut["lost"] else cut["annual_losses"],
        "Times its baseline": cut["rise"],
        "Structure": cut["structure"].replace("_", " "),
        "In service": f"{cut['in_service']} of {cut['devices']}",
        "Devices": tuple(map(link_to, devices)),
        "Subsystem": parts[cut["subsystem"]],
        "Id": cut["id"],
        "Baseline losses a year": cut["baseline_annual_losses"],
    }


def _device(item: AssessedItem, assessment: Assessment) -> dict[str, Cell]:
    own = dict(item)
    return {
        "Rank": item.rank,
        "Device": link_to(item),
        "Condition": condition_of(item.grade, item.out),
        f"Casualty risk ({assessment.exposure})": item.score,
        "Own failures a year": own["annual_failures"],
        "Spares in service": own["spares"],
        "Id": item.id,
        "Set": own["set"],
        "Component": item.component,
    }


def _rates(details: Data) -> Iterator[tuple[str, Cell]]:
    if details["annual_losses"] is not None:
        yield "Losses a year, by the structures", details["annual_losses"]
    yield "Losses a year at baseline", details["baseline_annual_losses"]
    if network := details["network"]:
        use = "drives the forecast" if details["variant"] == "paper" else "for comparison only"
        beyond = "; outside the range that it learnt from" * network["out_of_range"]
        estimate = (
            f"{number(network['annual_losses'])} ({network['samples']} samples; {use}{beyond})"
        )
        yield "Losses a year, by the neural network", estimate
    yield "Probability of a casualty, per loss", details["casualty_chance"]
    if (record := details["calibration"]) and (record["years"] or record["losses"]):
        yield "Years on record", record["years"]
        yield "Losses on record", record["losses"]
        yield "Losses expected in that time", record["expected_losses"]
        low, high = map(number, record["factor_range"])
        factor = f"{number(record['factor'])} (80% sure of {low} to {high})"
        yield "Factor on the rates, by the record", factor
        if record["casualty_risk"] is not None:
            use = "the score" if details["forecast"][0]["calibrated"] else "not used"
            yield "Casualty risk by the record", f"{number(record['casualty_risk'])} ({use})"
    comparisons = [*details["panel"]["shares"].values(), details["panel"]["consequences"]]
    if ratios := [comparison["consistency_ratio"] for comparison in comparisons if comparison]:
        yield "The panel's highest consistency ratio (sound up to 0.1)", max(ratios)


def subjects_behind(evidence: Evidence, items: Collection[str]) -> set[str]:
    """Experts judge a device's set, its subsystem and the whole plant, never the device."""
    study = evidence.study
    assert isinstance(study, PropulsionStudy)
    own = [dict(item) for item in evidence.assessment.items if item.id in items]
    parts = {*(cut.id for cut in study.sets), *(part.id for part in study.subsystems)}
    whole = study.subjects_of_opinion.keys() - parts
    return whole | {device[key] for device in own for key in ("set", "subsystem")}


def selection_rule(evidence: Evidence) -> str:
    return (
        "Every device of the plant: either its failure alone stops propulsion, or it is part of a "
        "redundant or stand-by arrangement that prevents this."
    )


def critical(evidence: Evidence, baseline: Assessment) -> Iterator[Critical]:
    sets = {cut["id"]: cut for cut in baseline.details["sets"]}
    for item in sorted(baseline.items, key=lambda item: dict(item)["spares"] > 0):
        cut = sets[dict(item)["set"]]
        if dict(item)["spares"]:
            structure = cut["structure"].replace("_", " ")
            yield Critical(item, f"One of {cut['devices']} in a {structure} set: {cut['name']}")
        else:
            yield Critical(item, "No spare: its failure stops propulsion")


VIEW = MethodView(
    name="Propulsion risk",
    description=_DESCRIPTION,
    results=results,
    selection_rule=selection_rule,
    critical=critical,
    subjects_behind=subjects_behind,
    relative_limits="times the baseline rate of any set",
)
