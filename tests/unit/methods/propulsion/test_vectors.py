import json
import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from keelwatch.methods.propulsion import ahp, forecast
from keelwatch.methods.propulsion.grnn import Grnn
from keelwatch.methods.propulsion.structures import cut_rate
from keelwatch_contracts.base import fold_word
from keelwatch_contracts.methods.propulsion.questionnaire import SHARE_TERMS
from tests.support import case_rows
from tests.unit.methods.propulsion.plants import assess, small_plant


def one(value):
    return np.array([value], dtype=float)


def rate_of(structure, rates, trigger=0):
    return cut_rate(structure, one([math.inf if r is None else r for r in rates]), trigger)[0]


def singletons(size, **cut):
    study = small_plant(
        subsystems=[{"id": "part"}],
        sets=[{"id": "cut", "subsystem": "part", **cut}],
        items=[{"id": f"d{k}", "set": "cut"} for k in range(size)],
    )
    return [
        next(d.annual_failures for d in assess(study, grades={"d0": g}).items if d.id == "d0")
        for g in range(1, 8)
    ]


def pooled(panel):
    ranks = np.array([[SHARE_TERMS.index(fold_word(t)) for t in terms] for terms in panel], float)
    return ahp.pool(np.array([ahp.comparisons_of(row) for row in ranks]), np.ones(len(panel)))


def network(xs, y, sigma=None):
    return Grnn(np.array(xs, dtype=float), np.array(y, dtype=float), sigma)


QUANTITIES = {
    "cut_rate": rate_of,
    "singletons": singletons,
    "expected_count": lambda annual, observed_share, planned_share, years: forecast.expected_count(
        one(annual), observed=observed_share, planned=planned_share, years=years
    )[0],
    "poisson": lambda k, m: forecast.poisson(one(m), 5)[0, k],
    "risk": lambda m, p: forecast.casualty_risk(one(m), p)[0],
    "risk_as_printed": lambda m, p, terms: forecast.printed_risk(one(m), p, terms)[0],
    "calibrated_risk": lambda m, p, prior, failures, exposure: forecast.calibrated_risk(
        one(m), p, shape=one(prior + failures), rate=one(prior + exposure)
    )[0],
    "ahp_geometric": lambda panel: ahp.geometric_shares(pooled(panel)).tolist(),
    "ahp_eigenvector": lambda panel: ahp.eigenvector_shares(pooled(panel)).tolist(),
    "ahp_eigenvalue": lambda panel: ahp.principal_eigenvalue(pooled(panel)),
    "grnn": lambda xs, y, sigma, x: network(xs, y, sigma).predict(one(x))[0],
    "loo_error": lambda xs, y, sigma: network(xs, y).leave_one_out_errors(one(sigma))[0],
}


@pytest.mark.parametrize("row", case_rows("propulsion", "expected.csv"), ids=lambda row: row["id"])
def test_every_reference_vector_matches(row):
    expected = json.loads(row["expected"].replace("inf", "Infinity"))
    found = QUANTITIES[row["quantity"]](**json.loads(row["inputs"]))
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("size", [2, 8, 9, 40, 500])
def test_like_devices_in_parallel_follow_the_harmonic_sum_at_any_size(size):
    harmonic = math.fsum(1 / k for k in range(1, size + 1))
    assert rate_of("parallel", [0.3] * size) == pytest.approx(0.3 / harmonic, rel=1e-11)


@pytest.mark.parametrize("order", [1, 2, 5, 30])
def test_the_principal_eigenpair_of_contradictory_comparisons_is_lapacks(order):
    signs = np.triu(np.random.default_rng(order).choice([-1, 1], (order, order)), 1)
    matrix = 9.0 ** (signs - signs.T)
    values, vectors = np.linalg.eig(matrix)
    principal = vectors[:, values.real.argmax()].real
    assert ahp.principal_eigenvalue(matrix) == pytest.approx(values.real.max(), rel=1e-12)
    assert ahp.eigenvector_shares(matrix) == pytest.approx(principal / principal.sum(), rel=1e-10)


def test_a_large_parallel_set_of_unlike_devices_matches_exact_fractions():
    rates = [Fraction(n, 1000) for n in (1, 2, 2, 7, 30, 45, 400, 999, 5000, 80000)]
    subsets = (subset for size in range(1, 11) for subset in combinations(rates, size))
    life = sum((-1) ** (len(subset) + 1) / sum(subset) for subset in subsets)
    found = rate_of("parallel", [None, *map(float, rates), None])
    assert found == pytest.approx(float(1 / life), rel=1e-11)


def test_the_calibrated_counts_are_the_negative_binomial():
    from scipy.stats import nbinom

    found = forecast.negative_binomial(one(1.5), 6, shape=one(7.5), rate=one(4))[0]
    assert found == pytest.approx(nbinom.pmf(range(7), 7.5, 4 / 5.5), rel=1e-12)


def test_the_consistency_ratio_is_the_index_over_saatys_random_index():
    ratio = ahp.consistency_ratio(pooled([SHARE_TERMS]))
    assert ratio == pytest.approx((5.23747525149 - 5) / 4 / 1.12)


def test_the_bandwidth_is_narrow_for_a_clean_signal_and_wide_for_noise():
    xs = [[x] for x in range(20)]
    assert network(xs, [x * x for x in range(20)]).bandwidth < 1
    assert network(xs, [x % 2 for x in range(20)]).bandwidth > 2
