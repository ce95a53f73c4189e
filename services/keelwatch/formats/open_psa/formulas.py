"""A model's formulas as plain gates. Formulas nested in gate G become G/1, G/2 and so on."""

from collections import Counter
from typing import Any, NamedTuple

from keelwatch.formats.open_psa.definitions import EVENTS, Definition, Definitions, content, label
from keelwatch.formats.open_psa.xml_files import Element

_ARGUMENTS = {"not": 1, "imply": 2}
_PLAIN = ("and", "or", "not", "nand", "nor", "xor")


class ElementRow(NamedTuple):
    """A row of one of the study's tables, and the element that it came from."""

    fields: dict[str, Any]
    element: Element


class Formulas:
    """The gates and house events of a whole model, by id."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions, self._files = definitions, definitions.files
        self._parts: Counter[str] = Counter()
        self.gates: dict[str, ElementRow] = {}
        self.houses = {house.id: self._house(house) for house in definitions.of_kind("house-event")}
        for gate in definitions.of_kind("gate"):
            logic = self._logic(definitions.only_child(gate.element, "formula"), gate)
            fields = {"id": gate.id, "name": label(gate.element), **logic}
            self.gates[gate.id] = ElementRow(fields, gate.element)

    def _house(self, house: Definition) -> ElementRow:
        state = False
        if content(house.element):
            constant = self._definitions.only_child(house.element, "<constant>")
            state = self._files.truth(constant)
        return ElementRow(
            {"id": house.id, "name": label(house.element), "state": state}, house.element
        )

    def _input(self, formula: Element, owner: Definition) -> str:
        if formula.tag == "event" or formula.tag in EVENTS:
            return self._definitions.resolve(formula, owner.scope).id
        if formula.tag == "constant":
            return self._constant(self._files.truth(formula), formula, owner)
        return self._part(self._logic(formula, owner), formula, owner)

    def _logic(self, formula: Element, owner: Definition) -> dict[str, Any]:
        tag = formula.tag
        if tag in ("event", "constant", *EVENTS):
            return {"type": "or", "inputs": [self._input(formula, owner)]}
        if tag not in (*_PLAIN, "atleast", "cardinality", "imply", "iff"):
            raise self._files.error(formula, f"<{tag}> is not a formula")
        inputs = [self._input(argument, owner) for argument in formula]
        if len(inputs) != _ARGUMENTS.get(tag, len(inputs) or 1):
            wanted = _ARGUMENTS.get(tag, "1 or more")
            raise self._files.error(formula, f"<{tag}> has {len(inputs)} inputs, not {wanted}")
        if tag in ("and", "or", "nand", "nor"):
            return {"type": tag, "inputs": list(dict.fromkeys(inputs))}
        if tag in _PLAIN:
            return {"type": tag, "inputs": inputs}

        def part(logic: dict[str, Any]) -> str:
            return self._part(logic, formula, owner)

        def at_least(count: int) -> dict[str, Any]:
            if count == 0:
                return {"type": "or", "inputs": [self._constant(True, formula, owner)]}
            return {"type": "at_least", "min": count, "inputs": inputs}

        if tag == "imply":
            return {
                "type": "or",
                "inputs": [part({"type": "not", "inputs": inputs[:1]}), inputs[1]],
            }
        if tag == "iff":  # it is associative, so it holds when an even number of inputs do not
            if len(inputs) % 2:
                return {"type": "xor", "inputs": inputs}
            return {"type": "not", "inputs": [part({"type": "xor", "inputs": inputs})]}
        least = self._files.whole_number(formula, "min")
        most = len(inputs) if tag == "atleast" else self._files.whole_number(formula, "max")
        if least > min(most, len(inputs)):
            raise self._files.error(formula, f"min is {least}, above {min(most, len(inputs))}")
        if most >= len(inputs):
            return at_least(least)
        not_more = part({"type": "not", "inputs": [part(at_least(most + 1))]})
        return {"type": "and", "inputs": [part(at_least(least)), not_more]}

    def _part(self, logic: dict[str, Any], formula: Element, owner: Definition) -> str:
        id_ = self._new_id(owner)
        self.gates[id_] = ElementRow({"id": id_, **logic}, formula)
        return id_

    def _constant(self, state: bool, formula: Element, owner: Definition) -> str:
        id_ = self._new_id(owner)
        self.houses[id_] = ElementRow(
            {"id": id_, "name": str(state).lower(), "state": state}, formula
        )
        return id_

    def _new_id(self, owner: Definition) -> str:
        while True:
            self._parts[owner.id] += 1
            id_ = f"{owner.id}/{self._parts[owner.id]}"
            if not self._definitions.find(id_, EVENTS, owner.scope):
                return id_
