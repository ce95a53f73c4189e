"""A synthesis for the terminal: its events, its hierarchy and its risk control options."""

from keelwatch.methods.common.table import condition_cell
from keelwatch.methods.synthesis.results import HierarchyNode, RankedControl, RankedEvent
from keelwatch.methods.synthesis.safety import TERMS
from keelwatch.reports.terminal import print_table
from keelwatch_contracts.assessments import Assessment


def print_findings(assessment: Assessment) -> None:
    _print_events([item for item in assessment.items if isinstance(item, RankedEvent)])
    print()
    _print_hierarchy([HierarchyNode.model_validate(node) for node in assessment.details["nodes"]])
    if assessment.details["variant"] == "monotone":
        print("The score takes the worst input of an OR gate and the best of an AND gate.")
    if controls := assessment.details["controls"]:
        print()
        _print_controls([RankedControl.model_validate(control) for control in controls])


def _print_events(events: list[RankedEvent]) -> None:
    header = (">Rank", "Id", "Event", ">Score", ">Baseline", "Severe", "Level", "Condition")
    rows = (
        (
            *(event.rank, event.id, event.name, f"{event.score:.3f}", f"{event.baseline:.3f}"),
            "yes" if event.severe else "",
            "" if event.level == "normal" else event.level,
            condition_cell(event),
        )
        for event in events
    )
    print_table(header, rows)


def _print_hierarchy(nodes: list[HierarchyNode]) -> None:
    incomplete = any(node.unassigned for node in nodes)
    header = ["Hierarchy", "Gate", ">Score", *(f">{term.title()}" for term in TERMS), ">Utility"]
    if incomplete:
        header += [">Unassigned", "Utility range"]
    print_table(header, (_node_row(node)[: len(header)] for node in nodes))
    print("\nNeither a score nor a utility is a probability. A higher utility is safer.")
    print("The beliefs and their utility come from evidential reasoning, which averages.")


def _node_row(node: HierarchyNode) -> list[str]:
    figures = (node.score, *(node.beliefs[term] for term in TERMS), node.utility, node.unassigned)
    return [
        "  " * node.depth + " ".join(dict.fromkeys((node.id, node.name))),
        "" if node.type == "event" else node.type.upper(),
        *(f"{figure:.3f}" for figure in figures),
        "{:.3f} to {:.3f}".format(*node.utility_range),
    ]


def _print_controls(controls: list[RankedControl]) -> None:
    header = [">Rank", "Id", "Risk control option", "Events", ">Gain", ">At events"]
    if any(control.cost for control in controls):
        header += [">Cost", ">Gain per cost", ">Rank per cost"]
    print_table(header, (_control_row(control)[: len(header)] for control in controls))
    print("\nGain: the fall in the score with that option alone. At events: the fall in their own.")


def _control_row(control: RankedControl) -> list[object]:
    costed: list[object] = ["", "", ""]
    if control.cost:
        costed = [f"{control.cost:.12g}", f"{control.gain_per_cost:.2e}", control.rank_per_cost]
    gains = (f"{gain:.4f}" for gain in (control.gain, control.event_gain))
    return [control.rank, control.id, control.name, ", ".join(control.events), *gains, *costed]
