"""What the workbook parser leaves out: the merged cells of ods, and the failed formulas of xlsx."""

import io
import re
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from lxml import etree

Position = tuple[int, int]
"""A row and a column, from 0."""
Span = tuple[Position, Position]
"""The first and the last cell of a range."""

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_FAILED = re.compile(rb"""t=["']e["']|(?:</f>|<f\b[^<>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>""")


def ods_merges(archive: ZipFile) -> dict[str, list[Span]]:
    """The merged ranges of each sheet."""
    content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    merges: dict[str, list[Span]] = {}
    heights: dict[str, int] = {}
    for line in _elements(content, f"{_TABLE}table-row") if b"-spanned" in content else ():
        sheet = next(line.iterancestors(f"{_TABLE}table")).get(f"{_TABLE}name")
        row, column = heights.get(sheet, 0), 0
        for cell in line:
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                last = (row + down - 1, column + across - 1)
                merges.setdefault(sheet, []).append(((row, column), last))
            column += _count(cell, "columns-repeated")
        heights[sheet] = row + _count(line, "rows-repeated")
    return merges


def error_cells(archive: ZipFile) -> dict[str, dict[Position, str]]:
    """The formulas of each sheet that failed or were never calculated, which would look empty."""
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
        return {}
    relations = _elements(archive.read("xl/_rels/workbook.xml.rels"), "{*}Relationship")
    targets = {relation.get("Id"): relation.get("Target") for relation in relations}
    errors = {}
    for sheet in _elements(archive.read("xl/workbook.xml"), "{*}sheet"):
        keys = (value for name, value in sheet.items() if name.endswith("}id"))
        if target := targets.get(next(keys, None)):
            content = archive.read("xl/" + target.lstrip("/").removeprefix("xl/"))
            if _FAILED.search(content):
                errors[sheet.get("name")] = dict(_failed_formulas(content))
    return errors


def _failed_formulas(content: bytes) -> Iterator[tuple[Position, str]]:
    for line in _elements(content, "{*}row"):
        for cell in line:
            value, kind = cell.findtext("{*}v"), cell.get("t")
            unsolved = not value and kind != "str" and cell.find("{*}f") is not None
            if (kind == "e" or unsolved) and (at := re.match(r"([A-Z]+)(\d+)", cell.get("r", ""))):
                column = sum(26**k * (ord(c) - 64) for k, c in enumerate(reversed(at[1])))
                yield (int(at[2]) - 1, column - 1), value or "#NOT CALCULATED"


def _count(element: Any, name: str) -> int:
    return int(element.get(f"{_TABLE}number-{name}", 1))


def _elements(content: bytes, tag: str) -> Iterator[Any]:
    for _, element in etree.iterparse(io.BytesIO(content), tag=tag, resolve_entities=False):
        yield element
        element.clear()
