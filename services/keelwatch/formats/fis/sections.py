"""The text of a `.fis` file: sections of `Key=value` lines, and one of rules."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from keelwatch.errors import InputError
from keelwatch.formats.text import read_text

MAX_LINES = 50_000


class Value(NamedTuple):
    """Some text, and the place that it came from."""

    text: str
    place: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def numbers(self, count: int) -> list[float]:
        """Read a list such as `[0 2.5 5]`, or one bare number."""
        try:
            numbers = [float(word) for word in re.findall(r"[^\s,\[\]]+", self.text)]
        except ValueError:
            numbers = []
        if len(numbers) != count or not all(map(math.isfinite, numbers)):
            needed = "a number" if count == 1 else f"{count} numbers"
            raise self.error(f"expected {needed}, not {self.text[:60]!r}")
        return numbers


@dataclass
class FisSection:
    heading: Value
    values: dict[str, Value] = field(default_factory=dict)
    lines: list[Value] = field(default_factory=list)
    """The rules, in the section that holds them."""

    def __getitem__(self, key: str) -> Value:
        if key.casefold() not in self.values:
            raise self.heading.error(f"{self.heading.text} has no {key}")
        return self.values[key.casefold()]


def read_sections(path: Path, warnings: list[str]) -> dict[str, FisSection]:
    """The sections by their names in lower case."""
    lines = read_text(path, warnings).splitlines()
    if len(lines) > MAX_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_LINES:,} lines")
    sections: dict[str, FisSection] = {}
    name = ""
    for number, text in enumerate(map(str.strip, lines), 1):
        line = Value(text, f"{path}, line {number}")
        key, equals, value = (part.strip() for part in text.partition("="))
        if not text or text.startswith(("%", "#")):
            continue
        if text.startswith("[") and text.endswith("]"):
            name = text[1:-1].strip().casefold()
            if name in sections:
                raise line.error(f"{text} appears twice")
            sections[name] = FisSection(line)
        elif name == "rules":
            sections[name].lines.append(line)
        elif not name or not equals:
            raise line.error("not a line of a .fis file, such as [System] or Type='mamdani'")
        elif key.casefold() in sections[name].values:
            raise line.error(f"{key} appears twice")
        else:
            sections[name].values[key.casefold()] = Value(value.strip("'\""), line.place)
    return sections
