"""The list that section 10.3 of the ISM Code asks for, proposed from one or more studies."""

from collections.abc import Iterator, Sequence

from keelwatch.reports.blocks import Block, Cell, Facts, Table, condition_of
from keelwatch.reports.evidence import Critical, Evidence
from keelwatch_contracts.assessments import Assessment
from keelwatch_contracts.grades import NORMAL

_PURPOSE = (
    "Section 10.3 of the ISM Code asks a company to identify the equipment whose sudden failure "
    "may lead to a hazardous situation, and to provide measures for its reliability, among them "
    "regular tests of stand-by arrangements. The Code gives no rule for choosing. This list is a "
    "proposal for the company to review, and covers only what these studies model."
)


def critical_equipment(studies: Sequence[tuple[Evidence, Assessment]]) -> Iterator[Block]:
    """Each study comes with its baseline, so that today's outage does not rewrite the list."""
    yield Facts(
        "Selection rule",
        [(e.title, e.view.selection_rule(e)) for e, _ in studies],
        f"{_PURPOSE} A component is listed if it meets the rule of any study.",
    )
    found: dict[str, list[tuple[Evidence, Critical]]] = {}
    for evidence, baseline in studies:
        for entry in evidence.view.critical(evidence, baseline):
            found.setdefault(entry.item.component, []).append((evidence, entry))
    rows = [_row(name, entries, len(studies) > 1) for name, entries in found.items()]
    total = len({name for evidence, _ in studies for name in evidence.study.components})
    if rows:
        yield Table.of("Critical equipment", rows, f"{len(rows)} of {total} components.")
    else:
        yield Facts("Critical equipment", note=f"None of the {total} components meets the rule.")


def _row(
    component: str, entries: Sequence[tuple[Evidence, Critical]], several: bool
) -> dict[str, Cell]:
    first = entries[0][0]
    now = first.assessment.condition
    condition = condition_of(now.grades.get(component, NORMAL), component in now.out)
    if first.asset and not condition:
        condition = "normal" if first.asset.knows(component) else "not known"
    names = dict.fromkeys(entry.item.name for _, entry in entries)
    reasons = dict.fromkeys(
        f"{evidence.title}: " * several + f"{entry.item.name}: " * (len(names) > 1) + entry.reason
        for evidence, entry in entries
    )
    return {
        "Component": component,
        "Item": "\n".join(name for name in names if name != component),
        "Why it is listed": "\n".join(reasons),
        "Measures in the study": "\n".join(
            dict.fromkeys(entry.measures for _, entry in entries if entry.measures)
        ),
        "Condition": condition,
    }
