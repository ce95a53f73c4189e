from itertools import combinations, pairwise
from statistics import pvariance

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keelwatch.methods.fmeca.k_means import optimal_centres
from tests.unit.methods.fmeca.builders import assess, by_id, item, reported, study_of


@given(
    st.lists(st.integers(0, 30) | st.integers(0, 10**6), min_size=1, max_size=11), st.integers(1, 5)
)
def test_no_split_has_less_error_than_the_one_found(values, k):
    values, k = sorted(values), min(k, len(set(values)))
    least = min(
        sum(pvariance(values[a:b]) * (b - a) for a, b in pairwise([0, *cuts, len(values)]))
        for cuts in combinations(range(1, len(values)), k - 1)
    )
    centres = optimal_centres(np.array(values[::-1], dtype=float), k)
    error = sum(((value - centres) ** 2).min() for value in values)
    assert error == pytest.approx(least, rel=1e-9, abs=1e-9)


def counted(*counts, **keys):
    items = (item(f"c{k}", failures=n, downtime_hours=n * n) for k, n in enumerate(counts))
    return study_of(*items, **keys)


def test_bands_fitted_to_the_past_stay_put_as_failures_arrive():
    study = counted(0, 1, 2, 3, 4, 5, occurrence_bands="k_means")
    assessment = assess(study, reported(*(("c0", n, 1.0) for n in range(50))))
    assert assessment.details["occurrence_bands"]["upper_limits"] == [1.5, 2.5, 3.5, 4.5]
    assert [by_id(assessment)[f"c{k}"].occurrence_rank for k in range(6)] == [5, 1, 2, 3, 4, 5]
    assert assessment.flags == []


def test_loss_bands_can_be_fitted_too():
    assessment = assess(counted(1, 3, 20, 40, 60, 80, loss_bands="K-means"))
    assert assessment.details["loss_bands"]["centres"] == [2, 20, 40, 60, 80]
    assert [by_id(assessment)[f"c{k}"].loss_rank for k in range(6)] == [1, 1, 2, 3, 4, 5]


def test_too_few_distinct_counts_get_the_default_bands_and_a_flag():
    assessment = assess(counted(1, 2, 2, 10, occurrence_bands="k_means"))
    assert [each.occurrence_rank for each in assessment.items] == [3, 1, 1, 1]
    assert assessment.flags[0].startswith("The default occurrence bands apply")


def test_bands_fitted_to_the_record_are_flagged():
    study = counted(0, 1, 2, 3, 4, occurrence_bands="k_means")
    assessment = assess(study, reported(*(("c0", n, 1.0) for n in range(6))))
    assert assessment.details["occurrence_bands"]["centres"] == [1, 2, 3, 4, 6]
    assert "may lower an RPN" in assessment.flags[0]
