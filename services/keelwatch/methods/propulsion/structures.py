"""The long-run failure rate of a set of devices: 1 over its mean time to failure.

A device that is out of service has an infinite rate. That drops it from a parallel or standby set,
and makes the rate of a lost set infinite, with no case of its own.
"""

from functools import reduce
from itertools import combinations

import numpy as np

from keelwatch.methods.common.arrays import Floats, total
from keelwatch_contracts.methods.propulsion.plant import Structure

_MOST_BY_SUBSETS = 8
_LOG_STEP = 0.1
_TIMES = np.exp(np.arange(-32, 4.5, _LOG_STEP))  # in mean lives of the best device


def cut_rate(structure: Structure, rates: Floats, trigger: float | Floats = 0.0) -> Floats:
    """The rate of a set, for each row of its devices' rates."""
    if structure in ("single", "series"):
        return total(rates)
    with np.errstate(divide="ignore", over="ignore"):
        if structure == "standby":
            return trigger + 1 / total(1 / rates)
        return _parallel_rate(rates)


def device_rates(structure: Structure, ratios: Floats, rates: Floats, trigger: float) -> Floats:
    """Invert `cut_rate`: for each of a set's rates, a row of device rates in the given ratios."""
    return np.outer(rates - trigger, ratios / cut_rate(structure, ratios[None]))


def _parallel_rate(rates: Floats) -> Floats:
    best = rates.min(axis=1)
    ordinary = (best > 0) & np.isfinite(best)  # else the set never fails, or is lost
    relative = rates[ordinary] / best[ordinary, None]
    life = _life_by_subsets if rates.shape[1] <= _MOST_BY_SUBSETS else _life_by_integral
    # Dropping the last digits keeps rounding error from making a worse set look better.
    digits, exponents = np.frexp(best[ordinary] / life(relative))
    best[ordinary] = np.ldexp(np.round(digits, 12), exponents)
    return np.asarray(best)


def _life_by_subsets(rates: Floats) -> Floats:
    """The mean time to the last failure, by inclusion and exclusion."""
    life = np.zeros(len(rates))
    for size in range(1, rates.shape[1] + 1):
        for subset in combinations(rates.T, size):
            life += (-1) ** (size + 1) / reduce(np.add, subset)
    return life


def _life_by_integral(rates: Floats) -> Floats:
    """The same as the integral of the chance that a device still runs; subsets would number 2^n.

    In the logarithm of time the integrand is smooth and vanishes at both ends, so the trapezoid
    rule is accurate to about twelve digits.
    """
    all_failed = np.ones((len(rates), len(_TIMES)))
    for device in rates.T:
        all_failed *= -np.expm1(-np.outer(device, _TIMES))
    return total((1 - all_failed) * _TIMES) * _LOG_STEP
