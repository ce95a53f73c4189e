"""Translates a `.fis` file, and refuses whatever the engine would not evaluate as MATLAB does."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from keelwatch.errors import InputError
from keelwatch.formats.fis.sections import FisSection, Value, read_sections
from keelwatch.formats.worksheets.headings import factor_of
from keelwatch_contracts.base import Location, fold_word
from keelwatch_contracts.methods.fmea.rule_base import ANY, FACTORS
from keelwatch_contracts.methods.fmea.scale import Scale

_SAMPLES = 101  # as in MATLAB's evalfis
_METHODS = {"Type": "mamdani", "AndMethod": "min", "ImpMethod": "min", "AggMethod": "max"}
_DEFUZZIFIERS = {
    "centroid": "centroid",
    "bisector": "bisector",
    "som": "smallest_of_maximum",
    "mom": "mean_of_maximum",
    "lom": "largest_of_maximum",
}
_CORNERS = {"trimf": (0, 1, 1, 2), "trapmf": (0, 1, 2, 3)}
_SET = re.compile(r"(.*?)['\"] *: *['\"](\w+)['\"] *, *(.*)")
_RULE = re.compile(r"([^,(]*),([^(]*)\(([^)]*)\)\s*:\s*([12])")

_Row = tuple[dict[str, Any], Value]
"""A row of a study's table, and its line."""


@dataclass(frozen=True)
class FuzzySystem:
    """Keys of a study, not yet validated."""

    path: Path
    tables: dict[str, list[_Row]]
    settings: dict[str, Any]

    @property
    def data(self) -> dict[str, Any]:
        tables = {key: [row for row, _ in rows] for key, rows in self.tables.items()}
        return tables | self.settings

    def place(self, location: Location) -> str:
        match location:
            case (str(table), int(index), *_) if table in self.tables:
                return self.tables[table][index][1].place
        return str(self.path)


def read_fis(path: Path, scale: Scale, warnings: list[str]) -> FuzzySystem:
    """Read a system whose inputs are the three factors, on `scale`, and whose output is risk."""
    sections = read_sections(path, warnings)
    if missing := [name for name in ("system", "rules") if name not in sections]:
        raise InputError(f"{path}: the section [{missing[0].title()}] is missing")
    system, lines = sections["system"], sections["rules"].lines
    for key, method in _METHODS.items():
        _require(system, key, method)
    if sections.keys() != {"system", "input1", "input2", "input3", "output1", "rules"}:
        raise InputError(f"{path}: a fuzzy FMEA needs three inputs and one output")
    if system["NumRules"].numbers(1) != [len(lines)]:
        raise system["NumRules"].error(f"NumRules differs from the {len(lines)} rules in the file")
    defuzzifier = system["DefuzzMethod"]
    if defuzzifier.text.casefold() not in _DEFUZZIFIERS:
        choices = ", ".join(_DEFUZZIFIERS)
        raise defuzzifier.error(f"DefuzzMethod {defuzzifier.text!r} is not one of {choices}")
    variables = _inputs(sections, scale) | {"risk": sections["output1"]}
    sets = {name: list(_sets(name, section, scale)) for name, section in variables.items()}
    terms = {name: [row["term"] for row, _ in rows] for name, rows in sets.items()}
    low, high = variables["risk"]["Range"].numbers(2)
    settings = {
        "defuzzifier": _DEFUZZIFIERS[defuzzifier.text.casefold()],
        "samples": _SAMPLES,
        "risk_range": (low, high),
        "critical_above": (low + high) / 2,
    }
    rules = _without_repeats([rule for line in lines for rule in _rules(line, terms, system)])
    tables = {"sets": [row for rows in sets.values() for row in rows], "rules": rules}
    return FuzzySystem(path, tables, settings)


def _require(system: FisSection, key: str, method: str) -> None:
    if (given := system[key]).text.casefold() != method:
        raise given.error(f"{key} is {given.text!r}, but Keelwatch evaluates only {method!r}")


def _inputs(sections: dict[str, FisSection], scale: Scale) -> dict[str, FisSection]:
    """The section of each factor, in the file's order."""
    inputs: dict[str, FisSection] = {}
    for section in (sections[f"input{number}"] for number in (1, 2, 3)):
        name, span = section["Name"], section["Range"]
        found = factor_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.text))
        if not found or found[0] in inputs:
            needed = " or ".join(factor for factor in FACTORS if factor not in inputs)
            raise name.error(f"cannot tell which factor {name.text!r} is; name it {needed}")
        low, high = span.numbers(2)
        holds = low <= scale.lowest and scale.highest <= high
        if not holds or high - low > 1.5 * (scale.highest - scale.lowest):
            raise span.error(
                f"{name.text} ranges from {low:g} to {high:g}, but the study's scale is {scale}; "
                "give the study a `classic_scale` that fits all three inputs"
            )
        inputs[found[0]] = section
    return inputs


def _sets(variable: str, section: FisSection, scale: Scale) -> Iterator[_Row]:
    count = sum(key.startswith("mf") for key in section.values)
    if section["NumMFs"].numbers(1) != [count]:
        raise section["NumMFs"].error(f"NumMFs differs from the {count} sets in this section")
    for line in (section[f"MF{number}"] for number in range(1, count + 1)):
        if not (parts := _SET.fullmatch(line.text[:1000])):
            raise line.error("not a set such as 'low':'trimf',[0 2.5 5]")
        name, shape = parts[1], parts[2].casefold()
        if shape not in _CORNERS:
            raise line.error(
                f"{name!r} is a {shape}, but Keelwatch evaluates only trimf and trapmf"
            )
        numbers = Value(parts[3], line.place).numbers(_CORNERS[shape][-1] + 1)
        corners = [numbers[index] for index in _CORNERS[shape]]
        if variable != "risk":
            corners = [round(scale.to_standard(corner), 12) for corner in corners]
        if fold_word(name) == ANY:
            raise line.error(f"rename the set {name!r}: in a rule, that word means any rating")
        yield {"variable": variable, "term": name, **dict(zip("abcd", corners, strict=True))}, line


def _rules(line: Value, terms: dict[str, list[str]], system: FisSection) -> Iterator[_Row]:
    """A rule joined by OR is one rule for each of its terms, since conclusions combine by max."""
    if not (parts := _RULE.fullmatch(line.text)):
        raise line.error("not a rule such as 1 2 3, 4 (1) : 1")
    indices = Value(f"{parts[1]} {parts[2]}", line.place).numbers(len(terms))
    [weight] = Value(parts[3], line.place).numbers(1)
    named = {}
    for (variable, names), index in zip(terms.items(), indices, strict=True):
        if index < 0 or not index.is_integer():
            raise line.error("Keelwatch does not evaluate NOT or hedges; list the terms instead")
        if index > len(names):
            raise line.error(f"{variable} has no set {index:g}")
        if index:
            named[variable] = names[int(index) - 1]
    risk = named.pop("risk", None)
    if not named:
        raise line.error("the rule has no premise")
    if risk is None or weight == 0:
        return  # it concludes nothing
    premises = [named]
    if parts[4] == "2":
        _require(system, "OrMethod", "max")
        premises = [{factor: term} for factor, term in named.items()]
    for premise in premises:
        yield dict.fromkeys(FACTORS, ANY) | premise | {"risk": risk, "weight": weight}, line


def _without_repeats(rules: list[_Row]) -> list[_Row]:
    """Of rules that differ only in weight, the heaviest decides."""
    kept: dict[tuple[str, ...], _Row] = {}
    for rule, line in rules:
        key = tuple(rule[name] for name in (*FACTORS, "risk"))
        if key not in kept or rule["weight"] > kept[key][0]["weight"]:
            kept[key] = rule, line
    return list(kept.values())
