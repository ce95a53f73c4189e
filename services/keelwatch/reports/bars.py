"""Rows of horizontal bars, which keep their labels legible at any width."""

from collections.abc import Sequence
from dataclasses import dataclass

from keelwatch.reports.blocks import Badge, Cell, Chart, Trouble


@dataclass(frozen=True)
class Segment:
    """Part of a bar. Its start and width are shares of the whole track."""

    width: float
    shade: str = "solid"
    start: float = 0
    words: str = ""
    label: str = ""


@dataclass(frozen=True)
class BarRow:
    label: Cell
    tracks: Sequence[Sequence[Segment]]
    value: str
    remark: Cell = None
    depth: int = 0
    heading: bool = False
    tick: float | None = None
    """A mark across the track, such as the baseline."""
    point: float | None = None
    """A point of a line that runs down the rows."""


@dataclass(frozen=True)
class Bars:
    rows: Sequence[BarRow]
    value_heading: str
    track_headings: Sequence[str] = ("",)
    legend: Sequence[tuple[str, str]] = ()
    """Each shade, or `tick`, `point` or `limit`, with its meaning."""
    limits: Sequence[float] = ()

    def first(self, most: int) -> list[BarRow]:
        """The first rows, and any later one that shows trouble."""
        later = (row for row in self.rows[most:] if isinstance(row.remark, Trouble | Badge))
        return [*self.rows[:most], *later]

    def chart(self, title: str, note: str = "") -> Chart:
        return Chart(title, "bars.html", self, note)
