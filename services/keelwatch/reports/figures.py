"""Numbers as a reader sees them."""

import re
from math import isinf

from keelwatch.domain.wording import describe_fraction, describe_number


def number(value: float | str | None, digits: int = 4) -> str:
    """Significant digits, but every digit before the point. Infinity may come as its JSON text."""
    if value is None:
        return "\N{EN DASH}"
    value = float(value)
    if isinf(value):
        return "∞" if value > 0 else "-∞"
    return describe_number(value, digits)


def anchor(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower())


def probability(value: float | None, digits: int = 3) -> str:
    """Never rounded up to certainty."""
    return number(None) if value is None else describe_fraction(value, digits)


def percent(value: float) -> str:
    text = number(value * 100, 3)
    return ">99.9%" if text == "100" and value < 1 else f"{text}%"


def figure(value: float, *, exact: bool = False) -> str:
    """A table's number. It may be a probability, so one below 1 never reads as 1."""
    if isinstance(value, int):
        return str(value) if exact else f"{value:,}"
    if exact:
        return repr(value).removesuffix(".0")
    return probability(value, 4) if value < 1 - 1e-12 else number(value)
