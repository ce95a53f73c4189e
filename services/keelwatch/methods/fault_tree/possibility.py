"""Converts a fuzzy possibility, from 0 to 1, to a probability."""

from math import log

from keelwatch_contracts.methods.fault_tree.elicitation import Conversion


def to_probability(possibility: float, conversion: Conversion) -> float:
    """10^-K, with K by Onisawa or by Yu. As printed, Yu's K jumps at 0.2 and at 0.8."""
    x = possibility
    if x == 0:
        return 0.0
    if conversion == "onisawa":
        k = 2.301 * ((1 - x) / x) ** (1 / 3)
    elif x < 0.2:
        k = 2.839 - 0.72 * log(x)
    elif x > 0.8:
        k = 3.705 * ((1 - x) / x) ** 0.445
    elif conversion == "yu_printed":
        k = 4.523 - 3.287 * x
    else:
        k = (14 - 10 * x) / 3
    return float(10**-k)
