"""A synthesis's report: belief bars over the hierarchy, and the risk control options."""

from collections.abc import Iterator, Mapping
from typing import Any

from keelwatch.reports.bars import BarRow, Bars, Segment
from keelwatch.reports.blocks import Block, Cell, Link, Table, condition_of, link_to, raised
from keelwatch.reports.evidence import Critical, Evidence, MethodView
from keelwatch.reports.figures import number
from keelwatch_contracts.assessments import AssessedItem, Assessment
from keelwatch_contracts.methods.synthesis.study import SynthesisStudy

_DESCRIPTION = (
    "Experts judge each event's likelihood, consequence probability and severity in words. These "
    "become degrees of belief that the event's safety is poor, average, good or excellent, and are "
    "combined across the panel and up the hierarchy by evidential reasoning. The risk index is 1 "
    "minus a utility. Neither the index nor a utility is a probability.",
    "In the monotone variant, the index of an OR gate follows its worst input, and that of an AND "
    "gate its best. In the paper's variant it follows evidential reasoning.",
    "A component's grade moves each expert's likelihood by one term for each grade, and an outage "
    "to the highest. Whatever the limits, a poor component is at least watch and a very poor one "
    "warning; a severe event is critical when it is out or graded critical.",
)

_SHADES = {"poor": "solid", "average": "mid", "good": "light", "excellent": "faint"}
_LABELLED_FROM = 0.28


def results(evidence: Evidence) -> Iterator[Block]:
    assessment = evidence.assessment
    items = {item.id: item for item in assessment.items}
    nodes = assessment.details["nodes"]
    legend = [
        *((shade, f"{term} ({term[0].upper()})") for term, shade in _SHADES.items()),
        ("open", "unassigned (U)"),
    ]
    yield Bars(
        [_row(node, items.get(node["id"])) for node in nodes],
        "Risk index",
        ("Behind the risk index", "By evidential reasoning"),
        legend,
    ).chart(
        "Beliefs over the hierarchy",
        "Degrees of belief in each level of safety, with poor on the left. The risk index is "
        "1 minus the utility of the first bar, where unassigned belief counts as poor. "
        "None of these figures is a probability.",
    )
    yield Table.of(
        "Gates and events",
        (_node(node, items.get(node["id"])) for node in nodes),
        "The utility, higher when safer, is that of the beliefs by evidential reasoning. "
        "It is not a probability.",
        shown=11,
    )
    yield Table.of(
        "Risk control options",
        (
            {
                "Rank": control["rank"],
                "Option": control["name"],
                "Events": tuple(link_to(items[event]) for event in control["events"]),
                "Fall in the risk index": control["gain"],
                "Fall in its events' indices": control["event_gain"],
                "Cost": control["cost"],
                "Rank by cost": control["rank_per_cost"],
            }
            for control in assessment.details["controls"]
        ),
        "Each option is assessed alone, so the gains do not add up.",
    )


def _row(node: Mapping[str, Any], item: AssessedItem | None) -> BarRow:
    return BarRow(
        link_to(item) if item else f"{node['name']} ({node['type'].upper()})",
        [_track(node["scored_beliefs"], 0), _track(node["beliefs"], node["unassigned"])],
        f"{node['score']:.3f}",
        remark=condition_of(item.grade, item.out) if item else None,
        depth=node["depth"],
        heading=item is None,
    )


def _track(beliefs: Mapping[str, float], unassigned: float) -> list[Segment]:
    shares = [(term, shade, beliefs[term]) for term, shade in _SHADES.items()]
    segments, start = [], 0.0
    for term, shade, share in (*shares, ("unassigned", "open", unassigned)):
        if share > 1e-9:
            label = f"{term[0].upper()} {share:.2f}" if share >= _LABELLED_FROM else ""
            segments.append(Segment(share, shade, start, f"{term} {number(share, 3)}", label))
        start += share
    return segments


def _node(node: Mapping[str, Any], item: AssessedItem | None) -> dict[str, Cell]:
    return {
        "Name": Link(node["name"], node["id"]) if item else node["name"],
        "Risk index": node["score"],
        "Level": raised(dict(item)["level"]) if item else None,
        "Condition": condition_of(item.grade, item.out) if item else None,
        "Baseline": node["baseline"],
        "Utility": node["utility"],
        **{f"Belief: {term}": node["beliefs"][term] for term in _SHADES},
        "Belief: unassigned": node["unassigned"] or None,
        "Id": node["id"],
        "Type": "event" if item else node["type"].upper(),
        "Feeds": node["parent"],
        "Least utility": node["utility_range"][0],
        "Greatest utility": node["utility_range"][1],
        "Weight": node["weight"],
        **{f"Behind the index: {term}": node["scored_beliefs"][term] for term in _SHADES},
    }


def selection_rule(evidence: Evidence) -> str:
    assert isinstance(evidence.study, SynthesisStudy)
    return (
        f"An event is severe: the panel's mean severity is at least {evidence.study.severe_from:g} "
        "of 7, or its safety at baseline is no better than average (a risk index from 0.522)."
    )


def critical(evidence: Evidence, baseline: Assessment) -> Iterator[Critical]:
    controls = baseline.details["controls"]
    for item in baseline.items:
        if dict(item)["severe"]:
            options = "; ".join(c["name"] for c in controls if item.id in c["events"])
            yield Critical(item, f"Severe event, risk index {item.score:.3f}", options)


VIEW = MethodView(
    name="Safety synthesis",
    description=_DESCRIPTION,
    results=results,
    selection_rule=selection_rule,
    critical=critical,
)
