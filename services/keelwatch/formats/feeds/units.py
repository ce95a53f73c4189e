"""Converts a reading to its signal's unit."""

import math
import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from keelwatch.formats.times import UnsettledError

SI = "<SI>"
"""As a source: the coherent SI unit of whatever the target measures."""

# As instruments spell them. To Pint, C is a coulomb, F a farad and Nm a measure of yarn.
_SPELLINGS = {
    "degC": ("c", "°c", "ºc", "℃", "oc", "degc", "deg.c", "degreesc", "celsius", "cel"),
    "degF": ("f", "°f", "ºf", "℉", "of", "degf", "deg.f", "degreesf", "fahrenheit"),
    "kelvin": ("k", "°k", "degk", "kelvin"),
    "rpm": ("rpm", "r/min", "rev/min"),
    "1/min": ("/min", "min-1", "min⁻¹"),
    "degree": ("°", "deg"),
    "dimensionless": ("ratio",),
    "knot": ("kt", "kts", "knots"),
    "kgf/cm^2": ("kg/cm2", "kg/cm²", "kg/cm^2"),
    "hour": ("hrs", "hours"),
    "minute": ("mins", "minutes"),
    "day": ("days",),
    **{name: (name.casefold(),) for name in ("bar", "mbar", "psi", "Pa", "hPa", "kPa", "MPa")},
    **{name: (name.casefold(),) for name in ("Hz", "kW", "kWh", "lux")},
}
_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings}
_EXACT_NAMES = {
    "Nm": "N*m",
    "kNm": "kN*m",
    "kn": "knot",
    "NM": "nmi",
    "mmH2O": "mm_H2O",
    "mPa": "mPa",
}
_AMBIGUOUS = {
    re.compile(r"\btons?\b"): "t, short_ton or long_ton",
    re.compile(r"\bnm\b"): "nmi or nanometer",
}
_SECOND_MEANINGS = {"C": "coulomb", "g": "standard_gravity", "mil": "thou", "mils": "thou"}
"""Each holds beside a unit of its own kind. Else they are degC, a gram and an angle."""
_WITH_UNIT = re.compile(r"(.*\S) ?[(\[]([^()\[\]]*+)[)\]]")
# Pint evaluates any arithmetic, so only names with one-digit powers reach it.
_FACTOR = r"(?>(?:H2O|[^\W\d²³]|[%°])+)(?:(?:\^|\*\*)-?\d|[²³])?"
_FORM = re.compile(rf"(?:1|{_FACTOR})(?:(?: ?[*/·] ?| ){_FACTOR}){{0,5}}")


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit of a heading such as `Oil pressure [psi]`. It may have no unit."""
    parts = _WITH_UNIT.fullmatch(heading) if heading.endswith((")", "]")) else None
    return (parts[1], parts[2].strip(" -")) if parts else (heading, "")


def is_unit(text: str) -> bool:
    try:
        _unit(text)
    except ValueError:
        return False
    return True


def convert(value: float, source: str, target: str) -> float:
    """A value in the target unit, or ValueError. An empty unit on either side converts nothing."""
    if not source or not target or source == target:
        return value
    conversion = _conversion(source, target)
    if isinstance(conversion, str):
        raise UnsettledError(conversion)
    return conversion(value)


@lru_cache(maxsize=1024)
def _conversion(source: str, target: str) -> Callable[[float], float] | str:
    try:
        scale, offset = _line(source, target)
    except ValueError as error:
        return str(error)
    # Rounding keeps 373.15 K from coming out a hair above a limit of 100 degC.
    if offset:
        return lambda value: round(value * scale + offset, 10)
    return lambda value: float(f"{value * scale:.14g}")


def _line(source: str, target: str) -> tuple[float, float]:
    quantity, (start, end) = _registry().Quantity, _meant(source, target)
    mismatch = ValueError(f"{source} cannot be converted to the signal's unit, {target}")
    try:
        offset, middle, far = (quantity(x, start).to(end).magnitude for x in (0.0, 64.0, 128.0))
    except (TypeError, ValueError, ArithmeticError):
        raise mismatch from None
    if not math.isclose(far - middle, middle - offset):  # a logarithmic unit
        raise mismatch
    scale = (middle - offset) / 64
    if angles := _angles(end) - _angles(start):
        # To Pint a hertz is a radian a second. On a shaft it is a whole turn.
        if abs(angles) > 1 or not quantity(1.0, end).check("1/[time]"):
            raise mismatch
        scale *= math.tau**angles
    return scale, offset


def _meant(source: str, target: str) -> tuple[Any, Any]:
    """The units that two names stand for beside each other. What stays in doubt is refused."""
    for word, meanings in _AMBIGUOUS.items():
        if found := word.search(f"{source} {target}"):
            raise ValueError(f"the unit {found[0]!r} has several meanings; write {meanings}")
    if source != SI:
        return _beside(source, target), _beside(target, source)
    end = _unit(target)
    if target in _SECOND_MEANINGS:
        raise ValueError(
            f"the signal's unit, {target}, may mean {end} or {_SECOND_MEANINGS[target]}"
        )
    if re.search("revolution|turn", str(end)):
        raise ValueError(f"in SI units, a value for {target} may be in Hz or in rad/s")
    return _registry().Quantity(1.0, end).to_base_units().units, end


def _beside(name: str, other: str) -> Any:
    if name in _SECOND_MEANINGS:
        second = _unit(_SECOND_MEANINGS[name])
        if second.dimensionality == _unit(other).dimensionality:
            return second
    return _unit(name)


def _angles(unit: Any) -> float:
    root = _registry().Quantity(1.0, unit).to_root_units()
    return float(dict(root.unit_items()).get("radian", 0))


def _unit(text: str) -> Any:
    from pint import PintError

    name = text.strip()
    name = _EXACT_NAMES.get(name) or _NAMES.get(name.casefold().replace(" ", ""), name)
    name = re.sub(r"\b(mt|MT)\b", "tonne", name)  # to Pint, a thousandth of one or a megatesla
    name = re.sub(r"(?<=[ms])([23])\b", r"^\1", name)
    try:
        if len(name) <= 60 and _FORM.fullmatch(name):
            unit = _registry().parse_units(name)
            _angles(unit)
            return unit
    except (PintError, ValueError, TypeError, AttributeError, ArithmeticError):
        pass
    raise ValueError(f"unknown unit {text[:60]!r}; write it as in degC, kPa, m3/h or rpm")


@cache
def _registry() -> Any:
    from pint import UnitRegistry

    return UnitRegistry()
