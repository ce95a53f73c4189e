import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from tests.unit.methods.fmeca.builders import assess, by_id, item, logged, reported, study_of


def long_failures(count):
    return reported(*(("pump", n, 100.0) for n in range(count)))


@pytest.mark.parametrize(
    ("past", "new", "rpn", "level", "progress"),
    [
        (0, 0, 8, "normal", 0),
        (0, 1, 40, "watch", (40 - 25) / (80 - 25)),
        (0, 5, 80, "warning", 0),
        (1, 1, 40, "normal", 0),
        (1, 4, 80, "warning", 0),
        (5, 5, 120, "normal", (120 - 80) / (251 - 80)),
    ],
)
def test_the_level_follows_a_rise_into_a_group(past, new, rpn, level, progress):
    study = study_of(item(failures=past, downtime_hours=100 * past))
    assessment = assess(study, long_failures(new))
    assert (assessment.score, assessment.level, assessment.items[0].level) == (rpn, level, level)
    assert assessment.progress == pytest.approx(progress)


def test_the_item_that_rose_is_the_main_driver_though_another_scores_higher():
    study = study_of(item("engine", failures=30, downtime_hours=3000), item())
    assessment = assess(study, long_failures(1))
    assert (assessment.score, assessment.level) == (200, "watch")
    assert [(d.id, d.score) for d in assessment.drivers] == [("pump", 40), ("engine", 200)]


@pytest.mark.parametrize(("basis", "level"), [("relative", "warning"), ("absolute", "critical")])
def test_a_study_may_set_its_own_limits(basis, level):
    limits = {"basis": basis, "watch": 20, "warning": 30, "critical": 40}
    assert assess(study_of(limits=limits), long_failures(1)).level == level  # from 8 to 40


def test_a_study_may_set_its_own_groups():
    assessment = assess(study_of(medium_from=10, high_from=40), long_failures(1))
    assert (assessment.items[0].group, assessment.level) == ("high", "warning")


@pytest.mark.parametrize("setting", ["out", 7.0])
def test_condition_moves_nothing_and_the_result_says_so(setting):
    study = study_of(item(failures=1, downtime_hours=1))
    assessment = assess(study, Condition().with_settings({"pump": setting}))
    assert (assessment.score, assessment.level) == (16, "normal")
    assert assessment.flags[0].startswith("Grades and outages do not move")
    assert assess(study, Condition().with_settings({"other": setting})).flags == []


def test_multipliers_are_not_ignored_in_silence():
    assert "no effect" in assess(study_of(multipliers=[1] * 7)).warnings[0]


def advice_of(each):
    return each.advice, each.advised_interval_hours, each.advised_duration_hours


def test_each_group_moves_the_inspections_by_one_step():
    study = study_of(
        item("high", failures=5, downtime_hours=500),
        item("medium", failures=1, downtime_hours=100),
        item("low", failures=1, downtime_hours=1, inspection_interval="50h"),
        inspection={"interval": "100h", "duration": "2h", "step": 0.2},
    )
    assert list(map(advice_of, assess(study).items)) == [
        ("inspect_more", 80, 2.4),
        ("no_change", 100, 2),
        ("inspect_less", 60, 1.6),
    ]


@pytest.mark.parametrize("plan", [{}, {"step": 0.2}, {"interval": "9d", "duration": "1h"}])
def test_new_figures_need_both_the_present_ones_and_a_step(plan):
    [pump] = assess(study_of(inspection=plan), long_failures(5)).items
    assert advice_of(pump) == ("inspect_more", None, None)


@pytest.mark.parametrize(
    "condition",
    [
        Condition(),
        reported(("pump", 1, 1.0), ("pump", 2, None)),
        reported(("pump", 1, 1.0)).with_settings({"pump": 5.0}),
        reported(("pump", 1, 1.0)).with_settings({"pump": "out"}),
    ],
)
def test_inspection_is_not_eased_for_an_item_that_is_unwell_or_has_no_record(condition):
    [pump] = assess(study_of(), condition).items
    assert (pump.group, pump.advice) == ("low", "no_change")


NAMES = list("abcdef")
HOURS = st.floats(0, 60)
DAYS = st.integers(0, 20)
FAILURES = st.lists(st.tuples(st.sampled_from(NAMES), DAYS, st.none() | HOURS), max_size=40)


@st.composite
def studies(draw, bands):
    items = [
        item(name, defect_rank=draw(st.floats(1, 5)), detectability=draw(st.floats(1, 2)))
        for name in NAMES
    ]
    limits = {"watch": 10, "warning": 30, "critical": 90}
    return study_of(
        *items,
        failure_log=draw(st.lists(st.builds(logged, st.sampled_from(NAMES), DAYS, HOURS))),
        window=draw(st.sampled_from([None, "10d"])),
        occurrence_bands=bands,
        limits=draw(st.sampled_from([None, limits, limits | {"basis": "absolute"}])),
    )


@given(studies([1, 2, 4, 6]), FAILURES, st.sampled_from(NAMES), DAYS, st.sampled_from([None, 60.0]))
def test_an_open_or_a_long_failure_never_looks_safer(study, failures, name, on, hours):
    before = assess(study, reported(*failures, end=20))
    after = assess(study, reported(*failures, (name, on, hours), end=20))
    assert after.urgency >= before.urgency
    assert all(each.score >= by_id(before)[each.id].score for each in after.items)


@given(studies("k_means"), st.lists(FAILURES, min_size=1, max_size=4))
def test_a_result_depends_on_neither_the_batch_nor_the_order_of_failures(study, records):
    compiled = compile_study(study)
    together = compiled.results([Condition(), *(reported(*each) for each in records)])
    assert together[1:] == [compiled.results([reported(*each[::-1])])[0] for each in records]
    forward, backward = (compiled.assessment(reported(*records[0][::way])) for way in (1, -1))
    assert forward == backward


def test_an_empty_batch_has_no_results():
    assert compile_study(study_of()).results([]) == []
