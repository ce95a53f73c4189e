"""YAML and JSON documents, with the line of every value for error messages."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import yaml  # type: ignore[import-untyped]

from keelwatch.errors import InputError, dotted
from keelwatch.formats.limits import MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY, check_nesting
from keelwatch.formats.text import read_text
from keelwatch_contracts.base import Location

_NULLS = ("", "~", "null", "Null", "NULL")
# Text pasted from a web page has no-break spaces in its indents and after its keys.
_HARD_SPACES = re.compile(r"^(?=.*\u00a0)[ \u00a0-]*+(?:\w+:[ \u00a0]+)?", re.MULTILINE)
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class _Node(NamedTuple):
    value: Any
    children: dict[str, tuple[int, "_Node"]]
    """By key or index, each with its line."""
    size: int = 1
    height: int = 0


class Document:
    """A file that holds one mapping.

    A YAML scalar becomes a number only if nothing is lost: `007` and `1.10` stay text, so that
    they survive as ids. A field that needs a number converts them later. JSON keeps its own types.
    """

    def __init__(self, path: Path, warnings: list[str]) -> None:
        self.path = path
        self._text = read_text(path, warnings).lstrip("\ufeff")
        data = self._json()
        self._is_json = data is not None
        if data is None:
            data = self._root.value
        if not isinstance(data, dict):
            raise InputError(f"{path}: expected names with values, such as `version: 1`")
        self.data: dict[Any, Any] = data | {"version": 1} if data.get("version") == "1" else data

    def place(self, location: Location) -> str:
        """Name the file, the line and the path of a value, or of the nearest one that exists."""
        node, line = self._root, None
        for step in location:
            if str(step) not in node.children:
                break
            line, node = node.children[str(step)]
        return ", ".join(
            filter(None, (str(self.path), f"line {line}" if line else "", dotted(location)))
        )

    @cached_property
    def _root(self) -> _Node:
        if not self._is_json:
            text = _HARD_SPACES.sub(lambda found: found[0].replace("\u00a0", " "), self._text)
            return _Builder(self.path).document(text)
        # The JSON parser keeps no lines. Without its tabs and surrogates, JSON is nearly YAML.
        with suppress(InputError):
            return _Builder(self.path).document(re.sub(r"\t|(?<!\\)\\u[dD]", " ", self._text))
        return _Node(None, {})

    def _json(self) -> Any:
        named = self.path.suffix.lower() == ".json"
        if not named and not self._text.lstrip().startswith("{"):
            return None
        try:
            data = json.loads(self._text, object_pairs_hook=self._unique, parse_constant=str)
        except json.JSONDecodeError as error:
            if not named:
                return None
            cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
            raise InputError(f"{self.path}, line {error.lineno}: not valid JSON: {cause}") from None
        except RecursionError:
            raise InputError(f"{self.path}: {TOO_DEEP}") from None
        except ValueError:
            raise InputError(f"{self.path}: a number has too many digits") from None
        try:
            check_nesting(data)
        except ValueError as error:
            raise InputError(f"{self.path}: {error}") from None
        return data

    def _unique(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if key in mapping:
                _Builder(self.path).document(self._text.replace("\t", " "))  # names the line
                raise InputError(f"{self.path}: the key {key!r} appears twice")
            mapping[key] = value
        return mapping


class _Builder:
    """Builds YAML from the parser's events, so that a limit stops it as soon as it is passed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._events: Iterator[Any] = iter(())
        self._anchors: dict[str, _Node] = {}
        self._values = 0

    def document(self, text: str) -> _Node:
        root = _Node(None, {})
        try:
            self._events = yaml.parse(text, _LOADER)
            for event in self._events:
                if isinstance(event, yaml.NodeEvent):
                    node = self._node(event, 0)
                    if root.value is None:
                        root = node
                    elif node.value is not None:
                        raise self._error(event, "a second document begins; keep one to a file")
        except yaml.MarkedYAMLError as error:
            line = (error.problem_mark or error.context_mark).line
            cause = ", ".join(filter(None, (error.context, error.problem)))
            if re.match(r" *\t", "".join(text.split("\n")[line : line + 1])):
                cause = "a tab indents this line; use spaces"
            elif "nesting depth" in cause:  # the scanner looks ahead, and has a limit of its own
                cause = TOO_DEEP
            raise InputError(f"{self._path}, line {line + 1}: not valid YAML: {cause}") from None
        except yaml.YAMLError as error:
            cause = str(error).splitlines()[0]
            raise InputError(f"{self._path}: not valid YAML: {cause}") from None
        return root

    def _node(self, event: Any, depth: int) -> _Node:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"*{event.anchor} refers to nothing complete above it")
            node = self._anchors[event.anchor]
            self._count(event, node.size, depth + node.height)
            return node
        before = self._values
        self._count(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            node = _Node(_scalar(event), {})
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            children = self._entries(depth) if is_list else self._pairs(depth)
            values = {key: child.value for key, (_, child) in children.items()}
            height = 1 + max((child.height for _, child in children.values()), default=-1)
            value = list(values.values()) if is_list else values
            node = _Node(value, children, self._values - before, height)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _entries(self, depth: int) -> dict[str, tuple[int, _Node]]:
        return {
            str(index): (event.start_mark.line + 1, self._node(event, depth + 1))
            for index, event in enumerate(self._until_end())
        }

    def _pairs(self, depth: int) -> dict[str, tuple[int, _Node]]:
        merged: dict[str, tuple[int, _Node]] = {}
        own: dict[str, tuple[int, _Node]] = {}
        for key in self._until_end():
            if not isinstance(key, yaml.ScalarEvent):
                raise self._error(key, "a key must be a name or a number")
            node = self._node(next(self._events), depth + 1)
            if key.value == "<<" and not key.style:
                listed = isinstance(node.value, list)
                for source in [n for _, n in node.children.values()] if listed else [node]:
                    if not isinstance(source.value, dict):
                        raise self._error(key, "`<<` can merge only names with values")
                    merged = source.children | merged
            elif key.value in own:
                raise self._error(key, f"the key {key.value!r} appears twice")
            else:
                own[key.value] = (key.start_mark.line + 1, node)
        return merged | own

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _count(self, event: Any, values: int, depth: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._error(event, TOO_MANY)
        if depth > MAX_DEPTH:
            raise self._error(event, TOO_DEEP)

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._path}, line {event.start_mark.line + 1}: {cause}")


def _scalar(event: Any) -> Any:
    text: str = event.value
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return text
    if text in _NULLS:
        return None
    if text[-1].isdigit() and not text[0].isalpha():
        for number in (int, float):
            with suppress(ValueError):
                if repr(number(text)) == text:
                    return number(text)
    return text
