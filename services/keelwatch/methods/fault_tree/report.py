"""A fault tree's report: the drawing, importance, cut sets, and what to restore and protect."""

from collections.abc import Collection, Iterator, Mapping
from math import inf, log1p
from typing import Any

from keelwatch.methods.fault_tree.drawing import Tree
from keelwatch.reports.blocks import (
    Badge,
    Block,
    Cell,
    Chart,
    Facts,
    Link,
    Table,
    condition_of,
    id_beside_name,
    link_to,
)
from keelwatch.reports.evidence import Critical, Evidence, MethodView
from keelwatch.reports.figures import number
from keelwatch_contracts.assessments import AssessedItem, Assessment

_DESCRIPTION = (
    "Gates lead from basic events to one top event, whose probability is the score. It is exact, "
    "from a binary decision diagram. A basic event has a probability, a rate, or the experts' "
    "opinions, which are aggregated by similarity and weight and converted to a probability. "
    "Events are independent, except within a common-cause group.",
    "A component's grade gives a multiplier m, and its events' probability p becomes "
    "1 - (1 - p)^m. An outage makes them certain. Relative limits are multiples of the baseline "
    "hazard, -ln(1 - P), and a certain top event is critical.",
    "Where the fleet configures the asset, the baseline is that of its own configuration and mode, "
    "and the limits bound 1 + (hazard - baseline hazard) / the class's reference hazard.",
)

_LEAST_SHARE = 0.005
_LEAST_RISE = 2


def results(evidence: Evidence) -> Iterator[Block]:
    assessment, details = evidence.assessment, evidence.assessment.details
    exposure = f"({assessment.exposure})"
    shared = " An event's figure includes its shared causes." * bool(details["shared_causes"])
    yield Chart("Fault tree", "tree.html", Tree(assessment), f"Probabilities {exposure}.{shared}")
    yield Table.of("Restore first", _repairs(details, exposure), "Each row is assessed alone.")
    yield Table.of(
        "Importance of the basic events",
        (_event(item, exposure) for item in assessment.items),
        "Fussell-Vesely is the share of the top probability that would go with the event, and "
        "Birnbaum the top probability's slope in the event's. The achievement worth (RAW) "
        "multiplies the top probability if the event is certain; the reduction worth (RRW) "
        "divides it if the event is impossible."
        + " These are for each event failing alone."
        * bool(shared),
        shown=8,
    )
    links = {item.id: link_to(item) for item in assessment.items}
    yield Table.of(
        "Shared causes",
        (
            {"Cause": cause["name"], "Fails": tuple(links[name] for name in cause["members"])}
            | _measures(cause, exposure)
            for cause in details["shared_causes"]
        ),
        shown=7,
    )
    yield _cut_sets(details, links, exposure)
    yield Table.of(
        "Protect",
        (
            {"If this were also out": Link(outage["name"], outage["component"], "component")}
            | _outcome(outage, exposure)
            for outage in details["protect"]
        ),
        "A top probability of 1 marks a single point of failure in the present condition.",
    )
    yield Table.of(
        "Gates",
        (
            {
                "Gate": Link(gate["name"], gate["id"], "gate"),
                "Id": gate["id"] * (gate["id"] != gate["name"]),
                "Type": f"at least {gate['min']}" if gate["min"] else gate["type"].upper(),
                "Inputs": len(gate["inputs"]),
                f"Probability {exposure}": gate["probability"],
            }
            for gate in details["gates"]
        ),
    )
    if band := details["band"]:
        yield Facts(
            "Spread of the opinions",
            [
                (f"{name.capitalize()} band {exposure}", " to ".join(map(number, band[name])))
                for name in ("inner", "outer")
            ],
            "The top probability with every judged event at the ends of its fuzzy number. "
            "These are not confidence intervals.",
        )


def _outcome(outcome: Mapping[str, Any], exposure: str) -> dict[str, Cell]:
    level = Badge(outcome["level"], supposed=True)
    return {f"Top probability {exposure}": outcome["score"], "Level": level}


def _repairs(details: Mapping[str, Any], exposure: str) -> Iterator[dict[str, Cell]]:
    heading = "If this were restored"
    for repair in details["restore"]:
        link = Link(repair["name"], repair["component"], "component")
        yield {heading: link} | _outcome(repair, exposure)
    if joint := details["restore_together"]:
        links = tuple(Link(name, name, "component") for name in joint["components"])
        yield {heading: links} | _outcome(joint, exposure)


def _measures(own: Mapping[str, Any], exposure: str) -> dict[str, Cell]:
    return {
        f"Probability {exposure}": own["probability"],
        "Fussell-Vesely": own["fussell_vesely"],
        "Birnbaum": float(own["birnbaum"]),
        "RAW": float(own["risk_achievement_worth"]),
        "RRW": float(own["risk_reduction_worth"]),
        f"Baseline probability {exposure}": own["baseline_probability"],
    }


def _event(item: AssessedItem, exposure: str) -> dict[str, Cell]:
    own = dict(item)
    return {
        "Rank": item.rank,
        "Event": link_to(item),
        "Fussell-Vesely": own["fussell_vesely"],
        "Condition": condition_of(item.grade, item.out),
        **_measures(own, exposure),
        "Test overdue, hours since the last": own.get("untested_hours"),
        "Id": id_beside_name(item),
        f"Probability with shared causes {exposure}": own["total_probability"],
        "The panel's possibility": own["possibility"],
        "Component": item.component,
    }


def _cut_sets(details: Mapping[str, Any], links: Mapping[str, Link], exposure: str) -> Block:
    title, summary = "Minimal cut sets", details["cut_sets"]
    if summary is None:
        return Facts(title, note="Not computed. For a large tree they are found only on request.")
    names = dict(links)
    for cause in details["shared_causes"]:
        members = " + ".join(links[member].text for member in cause["members"])
        names[cause["id"]] = Link(f"{cause['name']} ({members})", cause["members"][0])
    listed = summary["most_probable"]
    which = "All" if len(listed) == summary["count"] else f"The {len(listed)} most probable of"
    note = f"{which} {summary['count']:,}. The events of one set together cause the top event."
    if not details["coherent"]:
        note += " The tree has negation, and a set leaves out the events that must not occur."
    rows: list[list[Cell]] = [
        [tuple(names[e] for e in cut["events"]), len(cut["events"]), cut["probability"]]
        for cut in listed
    ]
    if not rows:
        return Facts(title, note="There are none.")
    return Table(title, ["Events", "Order", f"Probability {exposure}"], rows, note)


def subjects_behind(evidence: Evidence, items: Collection[str]) -> set[str]:
    """A shared cause takes its probability from all the members of its group."""
    groups = {item.id: dict(item)["common_cause"] for item in evidence.assessment.items}
    own = {groups[name] for name in items} - {None}
    return {*items, *(name for name, group in groups.items() if group in own)}


def selection_rule(evidence: Evidence) -> str:
    return (
        "At baseline, its outage alone causes the top event or at least doubles its hazard, "
        f"or one of its events or shared causes has a Fussell-Vesely importance of {_LEAST_SHARE} "
        "or more."
    )


def critical(evidence: Evidence, baseline: Assessment) -> Iterator[Critical]:
    after = {outage["component"]: outage["score"] for outage in baseline.details["protect"]}
    shares = {item.id: item.score for item in baseline.items}
    for cause in baseline.details["shared_causes"]:
        for member in cause["members"]:
            shares[member] = max(shares[member], cause["fussell_vesely"])
    for item in sorted(baseline.items, key=lambda item: -after.get(item.component, 0)):
        top = after.get(item.component, 0)
        if top == 1:
            yield Critical(item, "Single point of failure")
        elif top and _hazard(top) >= _LEAST_RISE * _hazard(baseline.score):
            rise = f"from {number(baseline.score)} to {number(top)} ({baseline.exposure})"
            yield Critical(item, f"Its outage raises the top probability {rise}")
        elif shares[item.id] >= _LEAST_SHARE:
            yield Critical(item, f"Fussell-Vesely importance {number(shares[item.id])}")


def _hazard(probability: float) -> float:
    return inf if probability == 1 else -log1p(-probability)


VIEW = MethodView(
    name="Fault tree",
    description=_DESCRIPTION,
    results=results,
    selection_rule=selection_rule,
    critical=critical,
    subjects_behind=subjects_behind,
    relative_limits="times the baseline hazard",
    costly_details=("cut_sets", "gate_probabilities"),
    costly_label="Find cut sets and every gate's probability",
    cheap_up_to=100,
)
