"""An FMECA's report: the Pareto chart, the ranking and the advice on inspections."""

from collections.abc import Iterator

from keelwatch.reports.bars import BarRow, Bars, Segment
from keelwatch.reports.blocks import (
    Block,
    Cell,
    Chart,
    Facts,
    Table,
    condition_of,
    id_beside_name,
    link_to,
    raised,
)
from keelwatch.reports.evidence import Critical, Evidence, MethodView
from keelwatch.reports.figures import number
from keelwatch_contracts.assessments import AssessedItem, Assessment

_DESCRIPTION = (
    "A component's risk priority number (RPN) is its occurrence rank, from its count of failures, "
    "times its loss rank, from their mean downtime, times its defect rank, times its "
    "detectability. It runs from 1 to 250, and is not a probability. The score is the highest.",
    "An asset's reported failures are added to the study's past failures. Grades and outages "
    "change no RPN. Unless the study sets limits, a component that rises into the medium group "
    "is watch, and into the high group warning.",
)

_CRITICAL_DEFECT = 4
_SHADES = {"high": "solid", "medium": "mid", "low": "light"}


def results(evidence: Evidence) -> Iterator[Block]:
    assessment = evidence.assessment
    yield _pareto(assessment)
    yield Table.of(
        "Components",
        map(_component, assessment.items),
        "The RPN is the product of the occurrence, loss and defect ranks and the detectability.",
        shown=13,
    )
    yield Table.of("Inspections", map(_inspection, assessment.items))
    details, window = assessment.details, assessment.details["window"]
    yield Facts(
        "The record",
        [
            ("Failures counted", details["failures"]),
            ("Downtime, hours", details["downtime_hours"]),
            ("Window", f"{window['start']} to {window['end']}" if window else "every failure"),
            ("Most failures in ranks 1 to 4", _bands(assessment, "occurrence_bands")),
            ("Most hours of mean downtime in ranks 1 to 4", _bands(assessment, "loss_bands")),
        ],
    )


def _bands(assessment: Assessment, name: str) -> str:
    bands = assessment.details[name]
    return f"{', '.join(map(number, bands['upper_limits']))} ({bands['origin'].replace('_', ' ')})"


def _pareto(assessment: Assessment) -> Chart:
    medium, high = assessment.details["medium_from"], assessment.details["high_from"]
    most = max(assessment.score, high)
    rows = [
        BarRow(
            link_to(item),
            [[Segment(item.score / most, _SHADES[own["group"]], words=f"{own['group']} group")]],
            f"{number(item.score)} · {own['cumulative_share']:.0%}",
            remark=raised(own["level"]),
            point=own["cumulative_share"],
        )
        for item in assessment.items
        for own in [dict(item)]
    ]
    legend = [
        ("solid", f"high, from {high:g}"),
        ("mid", f"medium, from {medium:g}"),
        ("light", "low"),
        ("point", "running share of all RPNs, 0 to 100% across the chart"),
    ]
    bars = Bars(rows, "RPN · running", legend=legend, limits=(medium / most, high / most))
    return bars.chart("Pareto chart")


def _component(item: AssessedItem) -> dict[str, Cell]:
    own = dict(item)
    return {
        "Rank": item.rank,
        "Component": link_to(item),
        "RPN": item.score,
        "Level": raised(own["level"]),
        "Condition": condition_of(item.grade, item.out),
        "Baseline": own["baseline"],
        "Group": own["group"],
        "Failures": own["failures"],
        "Mean downtime, hours": own["mean_downtime_hours"],
        "Ranks": " \N{MULTIPLICATION SIGN} ".join(
            number(own[key], 3)
            for key in ("occurrence_rank", "loss_rank", "defect_rank", "detectability")
        ),
        "Awaiting repair": own["open_failures"] or None,
        "Assumed": ", ".join(own["assumed"]).replace("_", " "),
        "Id": id_beside_name(item),
        "Downtime, hours": own["downtime_hours"],
        "Occurrence rank": own["occurrence_rank"],
        "Loss rank": own["loss_rank"],
        "Defect rank": own["defect_rank"],
        "Detectability": own["detectability"],
        "Share": own["share"],
        "Running share": own["cumulative_share"],
    }


def _inspection(item: AssessedItem) -> dict[str, Cell]:
    own = dict(item)
    return {
        "Component": link_to(item),
        "Advice": own["advice"].replace("_", " "),
        "Interval now, hours": own["present_interval_hours"],
        "Interval advised, hours": own["advised_interval_hours"],
        "Duration now, hours": own["present_duration_hours"],
        "Duration advised, hours": own["advised_duration_hours"],
    }


def selection_rule(evidence: Evidence) -> str:
    return (
        f"Its defect rank is at least {_CRITICAL_DEFECT} (critical), or its RPN is at least "
        f"{evidence.assessment.details['high_from']:g}, at baseline or on the asset's own record."
    )


def critical(evidence: Evidence, baseline: Assessment) -> Iterator[Critical]:
    for item in evidence.assessment.items:
        own = dict(item)
        if own["defect_rank"] >= _CRITICAL_DEFECT or "high" in (
            own["group"],
            own["baseline_group"],
        ):
            reason = f"Defect rank {number(own['defect_rank'])}, RPN {number(item.score)}"
            if item.score != own["baseline"]:
                reason += f" (baseline {number(own['baseline'])})"
            yield Critical(item, reason, "inspect more" * (own["advice"] == "inspect_more"))


VIEW = MethodView(
    name="FMECA",
    description=_DESCRIPTION,
    results=results,
    selection_rule=selection_rule,
    critical=critical,
)
