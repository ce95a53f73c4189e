import random
from itertools import accumulate

import pytest

from keelwatch_contracts.methods import parse_study
from tests.support import case_rows, example_study
from tests.unit.methods.fmeca.builders import assess, by_id, logged, reported

COMPONENTS = case_rows("dragline", "components.csv")
EXPECTED = case_rows("dragline", "expected.csv")
FAILURES = [
    (row["component"], number + 0.01, float(row["breakdown_hours"]) / int(row["failures"]))
    for row in COMPONENTS
    for number in range(int(row["failures"]))
]


def dragline(*, past=True, **changes):
    data = example_study("dragline").model_dump() | changes
    if not past:
        data["items"] = [i | {"failures": None, "downtime_hours": None} for i in data["items"]]
    return parse_study(data)


def from_table(**changes):
    return assess(dragline(**changes))


def from_log(**changes):
    return assess(dragline(past=False, failure_log=[logged(*f) for f in FAILURES], **changes))


def from_record(**changes):
    failures = [*FAILURES, ("a component of another study", 3, 900.0)]
    random.Random(1).shuffle(failures)
    return assess(dragline(past=False, **changes), reported(*failures))


def from_log_and_the_same_record(**changes):
    study = dragline(past=False, failure_log=[logged(*f) for f in FAILURES], **changes)
    return assess(study, reported(*FAILURES))


@pytest.mark.parametrize(
    "source", [from_table, from_log, from_record, from_log_and_the_same_record]
)
@pytest.mark.parametrize(("bands", "prefix"), [([4, 9, 14, 19], ""), ("k_means", "optimal_")])
def test_the_208_failures_give_the_recalculated_results(source, bands, prefix):
    assessment = source(occurrence_bands=bands)
    found = by_id(assessment)
    assert (assessment.details["failures"], assessment.score) == (208, 160)
    assert assessment.details["downtime_hours"] == pytest.approx(4955)
    assert len(found) == len(EXPECTED) == 30
    for row in EXPECTED:
        item = found[row["component"]]
        assert item.mean_downtime_hours == pytest.approx(float(row["mean_hours"]), abs=1e-6)
        assert item.loss_rank == int(row["loss_rank"])
        assert item.occurrence_rank == int(row[prefix + "occurrence_rank"])
        assert (item.score, item.group) == (int(row[prefix + "rpn"]), row[prefix + "group"])


def test_the_results_are_the_papers_but_for_its_two_slips():
    found = by_id(from_table())
    differences = set()
    for row in case_rows("dragline", "published.csv"):
        item = found[row["component"]]
        assert item.mean_downtime_hours == pytest.approx(float(row["mean_hours"]), abs=0.05)
        for factor in ("occurrence_rank", "loss_rank", "defect_rank", "detectability"):
            assert getattr(item, factor) == int(row[factor])
        if (item.score, item.group) != (int(row["rpn"]), row["group"]):
            differences.add((item.id, item.score, item.group))
    assert differences == {("Swing system", 80, "high"), ("Drag/hoist chain", 20, "low")}


def test_k_means_finds_the_global_optimum_of_the_counts():
    centres = from_table(occurrence_bands="k_means").details["occurrence_bands"]["centres"]
    assert centres == pytest.approx([1.786, 5.857, 11, 17.333, 23], abs=1e-3)
    error = sum(min((int(row["failures"]) - c) ** 2 for c in centres) for row in COMPONENTS)
    assert error == pytest.approx(41.881, abs=1e-3)


def test_failures_are_a_rise_only_when_they_are_not_the_studys_own_past():
    past, live = from_table(), from_record()
    assert (past.level, past.baseline, past.flags) == ("normal", 160, [])
    assert (live.level, live.baseline, live.flags) == ("warning", 10, [])
    assert [driver.id for driver in live.drivers] == ["Drag system", "Hoist system", "Swing system"]


def test_the_items_come_in_the_order_of_a_pareto_chart():
    rpns = sorted((int(row["rpn"]) for row in EXPECTED), reverse=True)
    items = from_table().items
    assert [item.share for item in items] == pytest.approx([rpn / sum(rpns) for rpn in rpns])
    running = [total / sum(rpns) for total in accumulate(rpns)]
    assert [item.cumulative_share for item in items] == pytest.approx(running)
    assert [item.rank for item in items[:4]] == [1, 2, 2, 4]
