"""The best-worst method: criterion weights from two lists of comparisons."""

from math import sqrt

import numpy as np

from keelwatch.methods.common.arrays import Floats
from keelwatch_contracts.methods.fault_tree.elicitation import BestWorst, CriterionWeights

POOR_CONSISTENCY = 0.25
_HALVINGS = 60


def criterion_weights(comparisons: BestWorst) -> CriterionWeights:
    """Solve the chosen model, and rate how well the comparisons agree with each other."""
    criteria = sorted(comparisons.best_to_others)
    down = np.array([comparisons.best_to_others[name] for name in criteria])
    up = np.array([comparisons.others_to_worst[name] for name in criteria])
    best, worst = criteria.index(comparisons.best), criteria.index(comparisons.worst)
    weights, deviation = _nonlinear(down, up, best, worst)
    index = consistency_index(down[worst])
    ratio = deviation / index if index else 0.0
    if comparisons.model == "linear":
        weights, deviation = _linear(down, up, best, worst)
    return CriterionWeights(
        weights=dict(zip(criteria, weights.tolist(), strict=True)),
        deviation=deviation,
        consistency_ratio=ratio,
    )


def consistency_index(best_to_worst: float) -> float:
    """The largest deviation that comparisons with this span can have."""
    return (1 + 2 * best_to_worst - sqrt(1 + 8 * best_to_worst)) / 2


def _nonlinear(down: Floats, up: Floats, best: int, worst: int) -> tuple[Floats, float]:
    """Minimise xi with |w_B / w_j - a_Bj| <= xi and |w_j / w_W - a_jW| <= xi.

    For every other criterion the two ratios multiply to w_B / w_W. So xi is feasible when the
    ranges of those products overlap, and halving finds the global optimum.
    """
    others = [j for j in range(len(down)) if j not in (best, worst)]

    def span(xi: float) -> tuple[float, float]:
        least = np.maximum(down - xi, 0) * np.maximum(up - xi, 0)
        most = (down + xi) * (up + xi)
        return max([down[worst] - xi, *least[others]]), min([down[worst] + xi, *most[others]])

    too_small, xi = 0.0, float(down[worst])
    for _ in range(_HALVINGS):
        middle = (too_small + xi) / 2
        least, most = span(middle)
        too_small, xi = (too_small, middle) if least <= most else (middle, xi)
    best_to_worst = sum(span(xi)) / 2
    best_to_each = np.clip(best_to_worst / up, down - xi, down + xi)
    best_to_each[[best, worst]] = 1, best_to_worst
    return 1 / best_to_each / np.sum(1 / best_to_each), round(xi, 12)


def _linear(down: Floats, up: Floats, best: int, worst: int) -> tuple[Floats, float]:
    """Minimise xi with |w_B - a_Bj w_j| <= xi and |w_j - a_jW w_W| <= xi."""
    from scipy.optimize import linprog

    unit = np.eye(len(down))
    gaps = np.vstack([unit[best] - down[:, None] * unit, unit - up[:, None] * unit[worst]])
    solution = linprog(
        c=[0] * len(down) + [1],
        A_ub=np.column_stack([np.vstack([gaps, -gaps]), -np.ones(2 * len(gaps))]),
        b_ub=np.zeros(2 * len(gaps)),
        A_eq=[[1] * len(down) + [0]],
        b_eq=[1],
    ).x
    return solution[:-1], float(solution[-1])
