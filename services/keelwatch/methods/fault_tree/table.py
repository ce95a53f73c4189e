"""A fault tree's advice, events, gates and cut sets for the terminal."""

from collections.abc import Sequence
from math import isinf

from keelwatch.methods.common.table import condition_cell
from keelwatch.methods.fault_tree.importance import TIE
from keelwatch.methods.fault_tree.results import (
    AssessedGate,
    Measures,
    RankedBasicEvent,
    TreeDetails,
)
from keelwatch.reports.terminal import print_table
from keelwatch_contracts.assessments import Assessment

_MOST_PROTECTED = 10
_MEASURES = (">Probability", ">Fussell-Vesely", ">Birnbaum", ">RAW", ">RRW")


def print_findings(assessment: Assessment) -> None:
    details = TreeDetails.model_validate(assessment.details)
    events = [item for item in assessment.items if isinstance(item, RankedBasicEvent)]
    _print_advice(details)
    _section(
        "Basic events",
        (">Rank", "Id", "Name", *_MEASURES, "Condition"),
        [[e.rank, e.id, _name(e.name, e.id), *_measures(e), _condition(e)] for e in events],
    )
    _section(
        "Shared causes (a member's own row above is its failing alone)",
        ("Group", "Members", *_MEASURES),
        [[c.name, ", ".join(c.members), *_measures(c)] for c in details.shared_causes],
    )
    _section("Gates", ("Id", "Name", "Type", ">Probability"), list(map(_gate, details.gates)))
    houses = [[h.id, _name(h.name, h.id), "on" if h.state else "off"] for h in details.house_events]
    if assessment.condition.configuration:
        _section("House events", ("Id", "Name", "State"), houses)
    if any(gate.probability is None for gate in details.gates):
        print("The tree is large: add --include gate_probabilities for those left blank.\n")
    if cut_sets := details.cut_sets:
        print(f"Minimal cut sets: {cut_sets.count:,}")
        _section(
            "The most probable",
            (">Probability", "Events"),
            [
                [_figure(each.probability), ", ".join(each.events) or "(no failure is needed)"]
                for each in cut_sets.most_probable
            ],
        )
    if details.panel:
        weights = ", ".join(f"{name} {weight:.3f}" for name, weight in assessment.weights.items())
        print(f"Weights of the experts: {weights}.")
        if criteria := details.panel.criteria:
            print(f"Consistency ratio of the comparisons: {criteria.consistency_ratio:.3f}.")
    print(f"Every probability shares one exposure: {assessment.exposure}.")
    print("Fussell-Vesely: the part of the top probability that goes if the event cannot occur.")
    print("RAW, RRW: how many times it rises if the event is certain, or falls if impossible.")


def _print_advice(details: TreeDetails) -> None:
    if band := details.band:
        inner, outer = (" to ".join(map(_figure, ends)) for ends in (band.inner, band.outer))
        print(f"Band from the experts' words: inner {inner}, outer {outer}.\n")
    _section(
        "Restore first",
        ("Component", "Name", ">Gain", ">Top after", "Level after"),
        [
            [r.component, _name(r.name, r.component), _figure(r.gain), _figure(r.score), r.level]
            for r in details.restore
        ],
    )
    if joint := details.restore_together:
        print(f"These help only if restored together: {', '.join(joint.components)}.")
        caveat = "" if joint.proven_smallest else " A smaller set may exist."
        print(f"The top probability is then {_figure(joint.score)} ({joint.level}).{caveat}\n")
    if singles := details.single_points_of_failure:
        print(f"Single points of failure: {', '.join(singles)}.\n")
    others = [outage for outage in details.protect if outage.score < 1]
    shown = f", {_MOST_PROTECTED} of {len(others)}" if len(others) > _MOST_PROTECTED else ""
    _section(
        f"Protect{' next' if singles else ''}{shown}",
        ("Component", "Name", ">Loss", ">Top if out", "Level if out"),
        [
            [o.component, _name(o.name, o.component), _figure(o.loss), _figure(o.score), o.level]
            for o in others[:_MOST_PROTECTED]
        ],
    )


def _section(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a table under its title, without the columns that are empty."""
    if rows:
        filled = [k for k in range(len(header)) if any(row[k] != "" for row in rows)]
        print(title)
        print_table([header[k] for k in filled], ([row[k] for k in filled] for row in rows))
        print()


def _condition(event: RankedBasicEvent) -> str:
    overdue = "test overdue" if event.untested_hours else ""
    return ", ".join(filter(None, (condition_cell(event), overdue)))


def _measures(event: Measures) -> list[str]:
    worths = event.risk_achievement_worth, event.risk_reduction_worth
    return list(map(_figure, (event.probability, event.fussell_vesely, event.birnbaum, *worths)))


def _gate(gate: AssessedGate) -> list[str]:
    kind = f"{gate.min} of {len(gate.inputs)}" if gate.min else gate.type
    probability = "" if gate.probability is None else _figure(gate.probability)
    return [gate.id, _name(gate.name, gate.id), kind, probability]


def _name(name: str, id_: str) -> str:
    return "" if name == id_ else name


def _figure(value: float) -> str:
    """A probability just below 1 is never rounded up to 1."""
    if 0.9999 < value < 1 - TIE:
        return ">0.9999"
    return "infinite" if isinf(value) else f"{value:.4g}"
