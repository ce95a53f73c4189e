"""The reader of every table: CSV, TSV, xlsx, xls and ods.

A file gives grids of cells (`delimited`, `spreadsheets`). A grid with a header is an `InputTable`.
"""

from keelwatch.formats.options import TableOptions
from keelwatch.formats.tables.grid import Cell, text_of
from keelwatch.formats.tables.reading import TABLE_SUFFIXES, read_table
from keelwatch.formats.tables.table import InputRow, InputTable

__all__ = [
    "TABLE_SUFFIXES",
    "Cell",
    "InputRow",
    "InputTable",
    "TableOptions",
    "read_table",
    "text_of",
]
