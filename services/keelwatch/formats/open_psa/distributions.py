"""The format's built-in laws of failure, and the means of its random deviates.

Rates are per hour and times in hours. Each function raises ValueError on arguments out of range.
"""

from collections.abc import Callable
from math import exp, expm1

import numpy as np
from numpy.typing import NDArray


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(rule)


def exponential(rate: float, time: float) -> float:
    _require(min(rate, time) >= 0, "a rate or a time cannot be negative")
    return -expm1(-rate * time)


def glm(on_demand: float, rate: float, repair: float, time: float) -> float:
    """A repairable component that may also fail on demand."""
    _require(min(rate, repair) >= 0, "a rate cannot be negative")
    _require(0 <= on_demand <= 1, "the probability of failure on demand must be from 0 to 1")
    settled = exponential(rate + repair, time)
    return on_demand * (1 - settled) + (rate / (rate + repair) * settled if settled else 0)


def weibull(scale: float, shape: float, shift: float, time: float) -> float:
    _require(min(scale, shape) > 0, "the scale and the shape must be above 0")
    _require(min(shift, time) >= 0, "a time cannot be negative")
    try:
        return -expm1(-((max(time - shift, 0) / scale) ** shape))
    except OverflowError:  # long worn out
        return 1


def periodic_test(*arguments: float) -> float:
    """A component whose failures stay hidden until a test."""
    _require(min(arguments) >= 0, "no argument can be negative")
    if len(arguments) == 4:
        rate, interval, first, time = arguments
        _require(interval > 0, "the time between tests must be above 0")
        return exponential(rate, time if time <= first else (time - first) % interval or interval)
    if len(arguments) == 5:
        rate, repair, interval, first, time = arguments
        return _tested_and_repaired(rate, rate, repair, interval, first, 0, 0, 1, 1, 0, time)
    return _tested_and_repaired(*arguments)


def _tested_and_repaired(
    rate: float,
    rate_in_test: float,
    repair: float,
    interval: float,
    first: float,
    broken_by_test: float,
    duration: float,
    available_in_test: float,
    coverage: float,
    bad_restart: float,
    time: float,
) -> float:
    """A Markov chain over working, failed unseen and in repair, through tests and service."""
    _require(interval > 0 and duration <= interval, "a test must fit in the time between tests")
    _require(max(broken_by_test, coverage, bad_restart) <= 1, "a probability cannot be above 1")
    if time <= first:
        return exponential(rate, time)

    def from_repair(hours: float) -> list[float]:
        gap = abs(repair - rate)
        overlap = exponential(gap, hours) / gap if gap else hours
        working = (1 - bad_restart) * repair * exp(-min(rate, repair) * hours) * overlap
        return [working, max(exponential(repair, hours) - working, 0), exp(-repair * hours)]

    def service(hours: float) -> NDArray[np.float64]:
        fails = exponential(rate, hours)
        return np.array([[1 - fails, fails, 0], [0, 1, 0], from_repair(hours)])

    def test(hours: float) -> NDArray[np.float64]:
        fails = broken_by_test + (1 - broken_by_test) * exponential(rate_in_test, hours)
        from_working = [1 - fails, fails * (1 - coverage), fails * coverage]
        return np.array([from_working, [0, 1 - coverage, coverage], from_repair(hours)])

    cycles, since_test = divmod(time - first, interval)
    cycle = test(duration) @ service(interval - duration)
    state = service(first)[0] @ np.linalg.matrix_power(cycle, int(cycles))
    if since_test > duration:
        return float((state @ test(duration) @ service(since_test - duration))[1:].sum())
    under_test = 0 if available_in_test else state[0] * test(since_test)[0, 0]
    return min(float((state @ test(since_test))[1:].sum() + under_test), 1)


def _uniform_mean(low: float, high: float) -> float:
    _require(low <= high, "the lower bound must come first")
    return (low + high) / 2


def _normal_mean(mean: float, deviation: float) -> float:
    _require(deviation >= 0, "the standard deviation cannot be negative")
    return mean


def _lognormal_mean(first: float, second: float, level: float | None = None) -> float:
    """From the mean, error factor and level; or from mu and sigma of the logarithm."""
    if level is None:
        _require(second >= 0, "sigma cannot be negative")
        return exp(first + second**2 / 2)
    _require(first > 0 and second >= 1, "the mean must be above 0, and the error factor 1 or more")
    _require(0 < level < 1, "the confidence level must be between 0 and 1")
    return first


def _gamma_mean(shape: float, scale: float) -> float:
    _require(min(shape, scale) > 0, "the shape and the scale must be above 0")
    return shape * scale


def _beta_mean(alpha: float, beta: float) -> float:
    _require(min(alpha, beta) > 0, "alpha and beta must be above 0")
    return alpha / (alpha + beta)


def histogram_of_values(start: float, *bins: float) -> float:
    """The format's mean: each bin is an upper bound and a value, and counts by its width."""
    return float(np.average(bins[1::2], weights=np.diff(_bounds(start, *bins[::2]))))


def histogram_of_weights(start: float, *bins: float) -> float:
    """SCRAM's mean: each bin is an upper bound and a weight, and stands for its middle."""
    bounds, weights = _bounds(start, *bins[::2]), bins[1::2]
    _require(min(weights) >= 0 and any(weights), "weights cannot be negative, or all be 0")
    return float(np.average((bounds[:-1] + bounds[1:]) / 2, weights=weights))


def _bounds(*bounds: float) -> NDArray[np.float64]:
    _require(bool(np.all(np.diff(bounds) > 0)), "the bounds must rise")
    return np.array(bounds)


HISTOGRAMS = {"values": histogram_of_values, "weights": histogram_of_weights}
"""What the second number of a bin may be. The format and its best-known reader differ."""


DISTRIBUTIONS: dict[str, tuple[Callable[..., float], tuple[int, ...]]] = {
    "exponential": (exponential, (2,)),
    "GLM": (glm, (4,)),
    "Weibull": (weibull, (4,)),
    "periodic-test": (periodic_test, (4, 5, 11)),
    "uniform-deviate": (_uniform_mean, (2,)),
    "normal-deviate": (_normal_mean, (2,)),
    "lognormal-deviate": (_lognormal_mean, (2, 3)),
    "gamma-deviate": (_gamma_mean, (2,)),
    "beta-deviate": (_beta_mean, (2,)),
}
"""Each with the numbers of arguments that it takes."""
