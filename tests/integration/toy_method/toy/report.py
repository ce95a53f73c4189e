from keelwatch.reports.blocks import Table, link_to
from keelwatch.reports.evidence import Critical, MethodView


def results(evidence):
    rows = ({"Toy": link_to(item), "Lost": item.score} for item in evidence.assessment.items)
    yield Table.of("Toys", rows)


def critical(evidence, baseline):
    return (Critical(item, "A favourite") for item in baseline.items if item.points > 2)


VIEW = MethodView(
    name="Toy count",
    description=("Adds up the points of the toys that are out.",),
    results=results,
    selection_rule=lambda evidence: "It has over 2 points.",
    critical=critical,
)
