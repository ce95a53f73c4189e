"""Conditions as arrays, and the arithmetic on them that every method needs."""

from collections.abc import Sequence
from functools import reduce
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from keelwatch_contracts.condition import Condition
from keelwatch_contracts.grades import GRADE_NAMES, NORMAL
from keelwatch_contracts.study import Item

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

GRADES = np.arange(1.0, len(GRADE_NAMES) + 1)


class Fitting(NamedTuple):
    """What configurations say of items: a row for each condition and a column for each item."""

    factors: Floats
    not_fitted: Bools


class ItemColumns:
    """Spreads the condition of components over a study's items."""

    def __init__(self, items: Sequence[Item]) -> None:
        self._components = [item.component_id for item in items]
        self._columns: dict[str, list[int]] = {}
        for column, component in enumerate(self._components):
            self._columns.setdefault(component, []).append(column)

    def spread(self, conditions: Sequence[Condition]) -> tuple[Floats, Bools]:
        """Each item's grade and whether it is out: a row for each condition."""
        out = np.zeros((len(conditions), len(self._components)), dtype=bool)
        for row, condition in enumerate(conditions):
            for component in condition.out:
                for column in self._columns.get(component, ()):
                    out[row, column] = True
        rows = (map(each.grades.get, self._components, repeat(NORMAL)) for each in conditions)
        grades = np.fromiter(chain.from_iterable(rows), np.float64, out.size)
        return grades.reshape(out.shape), out

    def fitting(self, conditions: Sequence[Condition]) -> Fitting | None:
        """None if no item has a factor and all are fitted, so that a plain batch costs no more."""
        given = [
            (row, own)
            for row, condition in enumerate(conditions)
            if (own := condition.configuration) and (own.factors or own.not_fitted)
        ]
        if not given:
            return None
        factors = np.ones((len(conditions), len(self._components)))
        not_fitted = np.zeros(factors.shape, dtype=bool)
        for row, own in given:
            for component, factor in own.factors.items():
                for column in self._columns.get(component, ()):
                    factors[row, column] = factor
            for component in own.not_fitted:
                for column in self._columns.get(component, ()):
                    factors[row, column], not_fitted[row, column] = 1, True
        return Fitting(factors, not_fitted) if not_fitted.any() or (factors != 1).any() else None


def fitted_columns(fitting: Fitting | None, count: int) -> Ints:
    """The columns of the items that the first asset has."""
    return np.arange(count) if fitting is None else np.flatnonzero(~fitting.not_fitted[0])


def hazard_multiplier(grades: Floats, multipliers: Sequence[float]) -> Floats:
    """Interpolate the seven grades' multipliers in the logarithm."""
    return np.exp(np.interp(grades, GRADES, np.log(multipliers)))


def total(values: Floats, axis: int = -1) -> Floats:
    """Add along an axis strictly in order.

    NumPy's own sum picks its order by the shape of the array, so its last bit could depend on how
    many assets are in a batch.
    """
    others = list(range(values.ndim))
    return np.asarray(reduce(np.add, values.transpose(others.pop(axis), *others)))


def shared_ranks(scores: Floats) -> Ints:
    """Rank from the highest down. Equal scores share the best rank: 1, 2, 2, 4."""
    return np.searchsorted(np.sort(-scores), -scores) + 1
