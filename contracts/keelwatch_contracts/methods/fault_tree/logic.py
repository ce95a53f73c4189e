"""The gates of a fault tree, and the order in which they can be evaluated."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from keelwatch_contracts.base import Checked, Id, Input, Problem, Text
from keelwatch_contracts.cells import AnyCase

NEGATING = frozenset({"not", "nand", "nor", "xor"})


def split_cell(value: Any) -> Any:
    """Read a list from one cell: at semicolons if it has any, else at spaces and `, `."""
    if isinstance(value, str):
        parts = value.split(";") if ";" in value else re.split(r",?\s+", value)
        return [part.strip() for part in parts if part.strip()]
    return [value] if isinstance(value, int | float) else value


GateType = Literal["and", "or", "at_least", "not", "nand", "nor", "xor"]
Ids = Annotated[tuple[Id, ...], BeforeValidator(split_cell, json_schema_input_type=list[str] | str)]


class Gate(Checked):
    """An event that follows from others. In a cell, separate inputs with spaces or `;`."""

    id: Id
    name: Text = ""
    type: Annotated[GateType, AnyCase]
    """`xor` occurs when an odd number of its inputs do."""
    min: Annotated[int, Field(ge=1)] | None = None
    """For `at_least`: how many of the inputs must occur."""
    inputs: Ids
    """Basic events, house events and other gates."""

    def problems(self) -> Iterator[Problem]:
        count = len(self.inputs)
        if count == 0 or (self.type == "not" and count > 1):
            needs = "exactly" if self.type == "not" else "at least"
            yield Problem(("inputs",), f"the gate {self.id} needs {needs} one input")
        if len(set(self.inputs)) < count:
            twice = next(name for name in self.inputs if self.inputs.count(name) > 1)
            yield Problem(("inputs",), f"the gate {self.id} has the input {twice!r} twice")
        if self.type != "at_least" and self.min is not None:
            yield Problem(("min",), "only an at_least gate takes min")
        if self.type == "at_least" and (self.min is None or self.min > count):
            yield Problem(("min",), f"the gate {self.id} needs a min from 1 to {count}")


class HouseEvent(Input):
    """A switch that turns part of the tree on or off. A class, an asset or a mode may set it."""

    id: Id
    name: Text = ""
    state: bool


class CycleError(ValueError):
    """A gate is among its own inputs, at some depth."""

    def __init__(self, path: Sequence[str]) -> None:
        shown = path if len(path) <= 12 else [*path[:6], "...", *path[-5:]]
        super().__init__(f"these gates form a cycle: {' -> '.join(shown)}")
        self.gate = path[-2]
        """The gate whose input closes the cycle."""


def inputs_first(inputs: Mapping[str, Sequence[str]], roots: Iterable[str]) -> list[str]:
    """The roots and all beneath them, depth first, each after its inputs; or CycleError."""
    done: dict[str, None] = {}
    for root in roots:
        path = {root: iter(inputs.get(root, ()))}
        while path:
            last = next(reversed(path))
            for name in path[last]:
                if name in path:
                    names = list(path)
                    raise CycleError([*names[names.index(name) :], name])
                if name in inputs and name not in done:
                    path[name] = iter(inputs[name])
                    break
                done[name] = None
            else:
                path.popitem()
                done[last] = None
    return list(done)


def top_gates(inputs: Mapping[str, Sequence[str]]) -> list[str]:
    """The gates that feed no other."""
    used = {name for names in inputs.values() for name in names}
    return [gate for gate in inputs if gate not in used]
