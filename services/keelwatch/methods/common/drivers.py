"""Selects the drivers, the items that weigh most in each asset's result, for a whole batch."""

from collections.abc import Iterator, Sequence

import numpy as np

from keelwatch.methods.common.arrays import Bools, Fitting, Floats
from keelwatch.methods.common.model import DRIVERS
from keelwatch_contracts.study import Item


def drivers_of(
    items: Sequence[Item],
    scores: Floats,
    *,
    by: Sequence[Floats | Bools],
    fitting: Fitting | None = None,
) -> Iterator[Sequence[tuple[Item, float]]]:
    """For each asset, the items that are highest by the first table, with their scores.

    Later tables break ties. Each has a row for each asset and a column for each item.
    """
    keys = [np.negative(table, dtype=np.float64) for table in reversed(by)]
    if fitting:
        keys.append(fitting.not_fitted.astype(np.float64))
    leaders = np.lexsort(keys, axis=1)[:, :DRIVERS]
    leading = np.take_along_axis(scores, leaders, axis=1)
    places = (
        zip(map(items.__getitem__, columns), own, strict=True)
        for columns, own in zip(leaders.T.tolist(), leading.T.tolist(), strict=True)
    )
    drivers = zip(*places, strict=True)
    if fitting is None:
        return drivers
    counts = (~fitting.not_fitted).sum(axis=1).tolist()
    return (own[:count] for own, count in zip(drivers, counts, strict=True))
