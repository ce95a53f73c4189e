import json
import warnings

import numpy as np
import pytest

from keelwatch.methods.synthesis.evidential_reasoning import combine, unassigned
from tests.support import case_rows


@pytest.mark.parametrize("row", case_rows("dry-dock", "er_vectors.csv"), ids=lambda r: r["case"])
def test_the_rule_gives_the_reference_vectors(row):
    found = combine(*(np.array(json.loads(row[name]), float) for name in ("beliefs", "weights")))
    assert found == pytest.approx(json.loads(row["expected"]), abs=1e-7)
    assert unassigned(found) == pytest.approx(float(row["unassigned"]), abs=1e-7)


@pytest.mark.parametrize("sources", [1, 2, 5, 12])
@pytest.mark.parametrize("terms", [2, 4, 9])
def test_the_rule_agrees_with_ertool_on_random_input(sources, terms):
    with warnings.catch_warnings(action="ignore"):  # from the plotting libraries that it imports
        from ertool.er import er_algorithm
    random = np.random.default_rng([sources, terms])
    beliefs = random.dirichlet(np.full(terms, 0.5), (60, sources))
    beliefs[20:] *= random.random((40, sources, 1))
    beliefs[40:] *= random.random((20, sources, terms)) < 0.5
    weights = random.random((60, sources)) * 10
    peer = [er_algorithm(w, b, sources, terms, 15) for w, b in zip(weights, beliefs, strict=True)]
    found = combine(beliefs, weights)
    assert np.column_stack([found, unassigned(found)]) == pytest.approx(np.array(peer), abs=1e-12)


def test_a_source_of_weight_zero_has_no_effect():
    beliefs = np.array([[1.0, 0], [0, 1], [0.2, 0.3]])
    assert combine(beliefs, np.array([3.0, 1, 0])) == pytest.approx([0.9, 0.1])
