"""A class's signals: what is measured, how it grades a component, and when that applies."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import cached_property
from operator import not_
from typing import Annotated, Any

from pydantic import Field, field_validator

from keelwatch_contracts.base import Checked, Duration, Id, Number, Problem, Text
from keelwatch_contracts.grades import NORMAL, Grade


class When(Checked):
    """A signal's readings apply only while another is above or below a value, or in some modes."""

    signal: Id | None = None
    above: Number | None = None
    below: Number | None = None
    modes: list[Id] = Field(default_factory=list)
    settling: Duration | None = None
    """How long that must have held, as an engine needs time to build up its oil pressure."""

    def problems(self) -> Iterator[Problem]:
        has_bound = self.above is not None or self.below is not None
        if bool(self.signal) != has_bound or not (self.signal or self.modes):
            yield Problem((), "give `signal` with `above` or `below`, or give `modes`")
        elif self.above is not None and self.below is not None and self.above >= self.below:
            yield Problem(("above",), f"no value is above {self.above:g} and below {self.below:g}")

    def holds_at(self, value: float) -> bool:
        """Whether this value of the other signal lets readings apply."""
        is_above = self.above is None or value > self.above
        return is_above and (self.below is None or value < self.below)


class Signal(Checked):
    """A measured quantity, which may grade a component."""

    component: Annotated[Id | None, Field(exclude_if=not_)] = None
    unit: Text = ""
    grades: Annotated[dict[Number, Grade], Field(exclude_if=not_)] = Field(default_factory=dict)
    """The grade at each of two or more values: linear between them, flat beyond the ends."""
    expected_every: Duration | None = None
    """The longest acceptable gap between readings. A longer one marks the asset stale."""
    smoothing: Duration | None = None
    """The time constant of an exponential average of the readings."""
    when: Annotated[When | None, Field(exclude_if=not_)] = None
    """A reading that does not apply is kept but not graded, and none is awaited meanwhile."""

    def problems(self) -> Iterator[Problem]:
        if self.grades and self.component is None:
            yield Problem(("component",), "name the component that these grades are for")
        if "grades" in self.model_fields_set and len(self.grades) < 2:
            yield Problem(("grades",), "give the grade at two or more values")

    @field_validator("grades", mode="wrap")
    @classmethod
    def _refuse_repeats(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        grades = validate(given)
        if len(grades) < len(given):
            raise ValueError("two of the values are the same number")
        if max(map(abs, grades), default=0) > 1e300:
            raise ValueError("a value must lie between -1e300 and 1e300")
        return grades

    @cached_property
    def _points(self) -> list[tuple[float, float]]:
        return sorted(self.grades.items()) or [(0, NORMAL)]

    def grade_of(self, value: float) -> float:
        """The grade that a value gives the component. With no `grades`, every value is normal."""
        points = self._points
        if value <= points[0][0]:
            return points[0][1]
        if value >= points[-1][0]:
            return points[-1][1]
        above = bisect_right(points, (value, math.inf))
        (left, low), (right, high) = points[above - 1], points[above]
        return round(low + (high - low) * ((value - left) / (right - left)), 9)
