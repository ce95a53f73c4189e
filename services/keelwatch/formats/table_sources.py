"""Opens the table file that a study or a fleet file names in the place of a list of rows."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from keelwatch.errors import InputError, explained
from keelwatch.formats.documents import Document
from keelwatch.formats.tables import InputTable, TableOptions, read_table
from keelwatch_contracts.base import Location, Text


class TableSource(TableOptions):
    """A table in a file of its own."""

    file: Text
    """Relative to the file that names it."""


def open_table(
    document: Document, where: Location, given: Any, row_type: type[BaseModel], warnings: list[str]
) -> InputTable:
    if isinstance(given, dict) and "file" not in given:
        forms = "a list of rows, a file name, or {file: NAME, sheet: NAME}"
        raise InputError(f"{document.place(where)}: a table is {forms}")
    with explained(lambda inner: document.place((*where, *inner))):
        source = TableSource.model_validate({"file": given} if isinstance(given, str) else given)
    expect = [field.alias or name for name, field in row_type.model_fields.items()]
    return read_table(beside(document, source.file), warnings, source, expect=expect)


def beside(document: Document, name: str) -> Path:
    """A file that a document names, perhaps with the backslashes of Windows."""
    return document.path.parent / name.replace("\\", "/")
