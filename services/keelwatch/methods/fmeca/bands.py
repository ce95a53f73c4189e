"""The bands that turn a count of failures, or a mean downtime, into a rank from 1 to 5."""

from typing import Literal, NamedTuple

import numpy as np

from keelwatch.methods.common.arrays import Floats, Ints
from keelwatch.methods.fmeca.k_means import optimal_centres
from keelwatch_contracts.methods.fmeca.scales import K_MEANS, Bands, UpperLimits

RANKS = 5


class Banding(NamedTuple):
    """The bands in force for one asset."""

    upper_limits: UpperLimits
    origin: Literal["fixed", "past_failures", "record", "fallback"]
    centres: tuple[float, ...] = ()


class RankScale:
    """Ranks one factor, by fixed bands or by bands that k-means fits.

    Bands are fitted once to the study's past failures where these suffice. Refitting them to
    each record would let a failure of one item lower the rank of another, so it is the last resort.
    Values are NaN for the items that have none; these get rank 1 and take no part in a fit.
    """

    def __init__(self, bands: Bands, past: Floats, *, fallback: UpperLimits) -> None:
        self._fallback = Banding(fallback, "fallback")
        self._settled = _fit(past, "past_failures") if bands == K_MEANS else Banding(bands, "fixed")

    def rank(self, values: Floats) -> tuple[Ints, list[Banding]]:
        """Rank a row of values for each asset, and say by which bands."""
        bandings = [self._settled or _fit(row, "record") or self._fallback for row in values]
        limits = np.array([banding.upper_limits for banding in bandings]).reshape(-1, 1, RANKS - 1)
        return 1 + (values[:, :, None] > limits).sum(axis=2), bandings


def _fit(values: Floats, origin: Literal["past_failures", "record"]) -> Banding | None:
    """Put each limit midway between two centres, so that a value has the rank of its nearest."""
    known = values[~np.isnan(values)]
    if len(np.unique(known)) < RANKS:
        return None
    centres = optimal_centres(known, RANKS)
    limits = (centres[:-1] + centres[1:]) / 2
    return Banding(tuple(limits.tolist()), origin, tuple(centres.tolist()))
