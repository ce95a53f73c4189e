"""The Poisson forecast: the chances of losses and of a casualty over a period.

Throughout, `count` is the expected number of losses of propulsion, and `chance` is the probability
that one of them ends in a serious or very serious casualty.
"""

import numpy as np

from keelwatch.methods.common.arrays import Floats, total


def expected_count(annual: Floats, *, observed: float, planned: float, years: float) -> Floats:
    """Losses happen at sea, so a rate scales with the share of the time that is spent there."""
    return annual * (planned / observed * years)


def poisson(count: Floats, most: int) -> Floats:
    """The chance of exactly 0 to `most` losses, in a row for each count."""
    return _chances(-count, np.outer(count, 1 / np.arange(1, most + 1)))


def negative_binomial(count: Floats, most: int, *, shape: Floats, rate: Floats) -> Floats:
    """The same when the count is multiplied by an unknown factor from Gamma(shape, rate)."""
    k = np.arange(most)
    steps = (shape[:, None] + k) / (k + 1) * (count / (rate + count))[:, None]
    return _chances(-shape * np.log1p(count / rate), steps)


def casualty_risk(count: Floats, chance: float) -> Floats:
    """The chance of at least one casualty: 1 - exp(-m p)."""
    return -np.expm1(-count * chance)


def calibrated_risk(count: Floats, chance: float, *, shape: Floats, rate: Floats) -> Floats:
    """The same under a factor from Gamma(shape, rate): 1 - (1 + m p / rate)^-shape."""
    return np.asarray(-np.expm1(-shape * np.log1p(count * chance / rate)))


def printed_risk(count: Floats, chance: float, terms: int) -> Floats:
    """Equation 4 of Brandowski et al.: p times the sum of P(k) (1 - p)^(k - 1) from k = 1.

    It takes exactly k losses where at least k is meant, so it is too low and falls at high counts.
    """
    return chance * total(poisson(count, terms)[:, 1:] * (1 - chance) ** np.arange(terms))


def _chances(log_of_none: Floats, steps: Floats) -> Floats:
    """A distribution from its first term and the ratio of each later term to the one before."""
    with np.errstate(divide="ignore"):
        logs = np.column_stack([log_of_none, np.log(steps)])
    return np.asarray(np.exp(np.cumsum(logs, axis=1)))
