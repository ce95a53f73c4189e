"""The value of an expression at the mission time, with every random deviate at its mean."""

import math
import operator
import re
from collections.abc import Callable
from functools import reduce
from itertools import chain
from statistics import fmean

from keelwatch.errors import InputError
from keelwatch.formats.open_psa.definitions import Definitions, Scope
from keelwatch.formats.open_psa.distributions import DISTRIBUTIONS, HISTOGRAMS
from keelwatch.formats.open_psa.xml_files import Element

HOURS_IN_YEAR = 8760.0

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_PLAIN_UNITS = ("bool", "int", "float", "demands", "hours", "hours-1")
_UNARY = ("acos", "asin", "atan", "cos", "cosh", "sin", "sinh", "tan", "tanh", "exp", "log")
_OPERATIONS: dict[str, tuple[Callable[..., float], tuple[int, ...]]] = {
    **DISTRIBUTIONS,
    **{name: (getattr(math, name), (1,)) for name in (*_UNARY, "log10", "sqrt", "ceil", "floor")},
    "pi": (lambda: math.pi, (0,)),
    "neg": (operator.neg, (1,)),
    "abs": (abs, (1,)),
    "add": (lambda *values: sum(values), ()),
    "sub": (lambda *values: reduce(operator.sub, values), ()),
    "mul": (lambda *values: math.prod(values), ()),
    "div": (lambda *values: reduce(operator.truediv, values), ()),
    "mod": (lambda a, b: math.fmod(int(a), int(b)), (2,)),
    "pow": (math.pow, (2,)),
    "min": (lambda *values: min(values), ()),
    "max": (lambda *values: max(values), ()),
    "mean": (lambda *values: fmean(values), ()),
    "not": (operator.not_, (1,)),
    "and": (lambda *values: all(values), ()),
    "or": (lambda *values: any(values), ()),
    "eq": (operator.eq, (2,)),
    "df": (operator.ne, (2,)),
    "lt": (operator.lt, (2,)),
    "gt": (operator.gt, (2,)),
    "leq": (operator.le, (2,)),
    "geq": (operator.ge, (2,)),
}
"""Each with the numbers of arguments that it takes; none listed means any."""


class NotEvaluatedError(InputError):
    """An expression is valid, but needs an event tree or outside code."""


class Expressions:
    """Evaluates each parameter once."""

    def __init__(
        self, definitions: Definitions, mission_hours: float, bins_hold: str | None
    ) -> None:
        self._definitions, self._files = definitions, definitions.files
        self._mission_hours, self._bins_hold = mission_hours, bins_hold
        self._parameters: dict[str, float | None] = {}
        self.used_mission_time = False
        self.unconverted: dict[str, Element] = {}
        """The parameters read so far whose unit is not based on the hour, and where it stands."""
        self.guessed: dict[str, Element] = {}
        """What histograms' bins were taken to hold, each with the first that was read so."""

    def value_in(self, holder: Element, scope: Scope) -> float:
        """The value of the one expression in an element."""
        try:
            return self._value(self._definitions.only_child(holder, "expression"), scope)
        except RecursionError:
            raise self._files.error(holder, "its parameters are nested too deeply") from None

    def probability_in(self, holder: Element, scope: Scope, what: str) -> float:
        value = self.value_in(holder, scope)
        if not 0 <= value <= 1:
            expression = self._definitions.only_child(holder, "expression")
            raise self._files.error(expression, f"{what} is {value!r}, outside 0 to 1")
        return value

    def _value(self, element: Element, scope: Scope) -> float:
        match element.tag:
            case "float" | "int":
                text = self._files.attribute(element, "value")
                if not _NUMBER.fullmatch(text) or math.isinf(float(text)):
                    raise self._files.error(element, f"{text!r} is not a number such as 1.5e-3")
                return float(text)
            case "bool":
                return float(self._files.truth(element))
            case "parameter":
                return self._parameter(element, scope)
            case "system-mission-time":
                self.used_mission_time = True
                unit = element.get("unit", "hours")
                if unit not in ("hours", "years"):
                    raise self._files.error(element, f"a time is in hours or years, not {unit}")
                return self._mission_hours / (HOURS_IN_YEAR if unit == "years" else 1)
            case "histogram":
                return self._histogram(element, scope)
            case "ite" | "switch":
                return self._value(self._branch(element, scope), scope)
            case "extern-function" | "test-initiating-event" | "test-functional-event":
                place = self._files.place(element)
                raise NotEvaluatedError(f"{place}: <{element.tag}> is not evaluated; use a number")
        return self._operation(element, scope)

    def _parameter(self, reference: Element, scope: Scope) -> float:
        found = self._definitions.resolve(reference, scope)
        unit = found.element.get("unit")
        if unit and reference.get("unit", unit) != unit:
            raise self._files.error(reference, f"the parameter {found.id} is defined in {unit}")
        stating = found.element if unit else reference
        if stating.get("unit", "float") not in _PLAIN_UNITS:
            self.unconverted.setdefault(found.id, stating)
        if found.id not in self._parameters:
            self._parameters[found.id] = None
            try:
                expression = self._definitions.only_child(found.element, "expression")
                value = self._value(expression, found.scope)
            finally:
                del self._parameters[found.id]
            self._parameters[found.id] = value
        if (known := self._parameters[found.id]) is None:
            raise self._files.error(reference, f"a cycle: the parameter {found.id} needs itself")
        return known

    def _branch(self, element: Element, scope: Scope) -> Element:
        children = list(element)
        if element.tag == "ite":
            if len(children) != 3:
                raise self._files.error(element, "<ite> takes 3 arguments")
            return children[1 if self._value(children[0], scope) else 2]
        cases = children[:-1]
        if not children or any(case.tag != "case" or len(case) != 2 for case in cases):
            raise self._files.error(element, "<switch> takes cases of 2 arguments, then a default")
        return next((case[1] for case in cases if self._value(case[0], scope)), children[-1])

    def _operation(self, element: Element, scope: Scope) -> float:
        if element.tag not in _OPERATIONS:
            raise self._files.error(element, f"<{element.tag}> is not an expression")
        function, counts = _OPERATIONS[element.tag]
        arguments = list(element)
        if len(arguments) not in counts if counts else not arguments:
            wanted = " or ".join(map(str, counts)) or "1 or more"
            cause = f"<{element.tag}> takes {wanted} arguments, not {len(arguments)}"
            raise self._files.error(element, cause)
        return self._call(function, [self._value(each, scope) for each in arguments], element)

    def _histogram(self, element: Element, scope: Scope) -> float:
        """Unless the model says, bins hold weights if these sum to 1 or one is above 1."""
        bins = list(element)[1:]
        if not bins or any(each.tag != "bin" or len(each) != 2 for each in bins):
            raise self._files.error(element, "<histogram> takes a bound, then bins of 2 values")
        values = [self._value(part, scope) for part in chain([element[0]], *bins)]
        if (held := self._bins_hold) is None:
            like_weights = max(values[2::2]) > 1 or abs(sum(values[2::2]) - 1) <= 0.01
            held = "weights" if like_weights else "values"
            self.guessed.setdefault(held, element)
        return self._call(HISTOGRAMS[held], values, element)

    def _call(self, function: Callable[..., float], values: list[float], element: Element) -> float:
        try:
            result = float(function(*values))
            if not math.isfinite(result):
                raise OverflowError
        except (ValueError, ArithmeticError) as error:
            shown = ", ".join(f"{value:g}" for value in values)
            cause = "the result is too large" if isinstance(error, OverflowError) else str(error)
            raise self._files.error(element, f"<{element.tag}> of {shown}: {cause}") from None
        return result
