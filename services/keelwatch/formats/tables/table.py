"""A header and its rows, and the reading of their cells as numbers and times."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from keelwatch.errors import InputError
from keelwatch.formats.options import TableOptions
from keelwatch.formats.tables.grid import Cell, Grid
from keelwatch.formats.times import TimeReader, evident_order
from keelwatch_contracts.base import fold_word, unknown


@dataclass(frozen=True, slots=True)
class InputRow:
    """One row below the header."""

    number: int
    """As a spreadsheet shows it."""
    cells: dict[str, Cell]
    """By column name. Every column is present."""


class InputTable:
    """A header and its rows. The rows can be read once."""

    def __init__(
        self,
        grid: Grid,
        columns: list[str],
        rows: Iterator[InputRow],
        options: TableOptions,
        above: InputRow | None,
    ) -> None:
        self.name = grid.name
        """The file, and the sheet if there are several."""
        self.columns = columns
        self.rows = rows
        self.above = above
        """The row just above the header, where some loggers put their units."""
        self._grid, self._options = grid, options

    def place(self, row: int, column: str | None = None) -> str:
        """Name a row or a cell, for a message."""
        return self._grid.place(row, column)

    def column(self, name: str) -> str:
        """The column that a user means by a name, whatever its case and spacing."""
        for column in self.columns:
            if fold_word(column) == fold_word(name):
                return column
        raise InputError(f"{self.name}: {unknown('column', name, self.columns)}")

    def number(self, cell: Cell) -> float:
        """Read a cell as a finite number, or raise ValueError with the reason."""
        return self._grid.numbers.read(cell)

    def time(self, cell: Cell) -> datetime:
        """Read a cell as an instant in UTC, or raise ValueError with the reason."""
        return self.times.read(cell)

    @cached_property
    def times(self) -> TimeReader:
        """The reader of its times, with the date order that its cells prove."""
        order = self._options.date_order or evident_order(self._grid.head_cells())
        return TimeReader(self._options.timezone, order)
