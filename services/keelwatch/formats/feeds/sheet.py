"""A feed's table: which column plays which role, and each row's asset and time."""

import re
import unicodedata
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from fnmatch import fnmatchcase
from itertools import chain, islice
from pathlib import Path

from keelwatch.errors import InputError
from keelwatch.formats.feeds.entries import Entry, Rejected, Skipped
from keelwatch.formats.feeds.mapping import FeedMapping, Role
from keelwatch.formats.feeds.signals import Signals
from keelwatch.formats.feeds.units import split_unit
from keelwatch.formats.hints import use_option
from keelwatch.formats.tables import Cell, InputRow, read_table, text_of
from keelwatch.formats.tables.header import SEARCHED_ROWS, is_figure
from keelwatch.formats.times import UnsettledError
from keelwatch_contracts.base import fold_word

_HEADINGS: dict[Role, tuple[str, ...]] = {
    "asset": ("asset", "asset_id", "vessel", "ship", "machine"),
    "time": ("time", "timestamp", "time_stamp", "datetime", "date_time", "date/time", "start",
             "start_time", "time_on"),
    "date": ("date", "start_date"),
    "running": ("running_hours", "operating_hours", "hours", "days", "cycle", "cycles"),
    "signal": ("signal", "tag", "tag_name", "channel", "sensor", "parameter"),
    "value": ("value", "reading"),
    "unit": ("unit", "units", "uom", "eng_unit", "eng_units", "engineering_unit",
             "engineering_units", "unit_of_measure"),
    "quality": ("quality",),
    "component": ("component",),
    "text": ("text", "description"),
    "end": ("end", "end_time", "time_off", "finish"),
    "end_date": ("end_date", "finish_date"),
    "downtime_hours": ("downtime", "downtime_hours", "downtime_hrs", "downtime_h", "downtime_min",
                       "downtime_mins", "downtime_minutes", "downtime_days"),
    "id": ("work_order",),
    "note": ("note", "notes", "remark", "remarks", "comment", "comments"),
    "work_order": ("work_order", "work_order_no", "work_order_no.", "work_order_number", "wo",
                   "wo_no", "wo_no.", "wo_number"),
    "kind": ("kind",),
    "grade": ("grade",),
}  # fmt: skip
_SHARING = ("note", "work_order")
"""Their columns may have another role too, so that choosing one changes no failure's id."""
_WITH_UNITS = ("value", "downtime_hours")
_NAMES_UTC = re.compile(r"(?<![a-z])(?:utc|gmt|zulu)|(?:utc|gmt)$", re.IGNORECASE)
_SPAN = re.compile(r"\d\d?:\d\d ?-\d\d?:\d\d")
_CLOCK = re.compile(r"\d\d?[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?: ?[A-Za-z+-][\w.:+-]*)?")


def is_usual(heading: str, role: Role) -> bool:
    """Whether a heading is a usual one for a role. `TagName` is as good as `Tag name`."""
    heading = split_unit(heading)[0] if role in _WITH_UNITS else heading
    return fold_word(heading).replace("_", "") in (h.replace("_", "") for h in _HEADINGS[role])


def is_day(cell: Cell) -> bool:
    """Whether a date has no time of day."""
    if isinstance(cell, datetime):
        return cell.time() == datetime.min.time()
    return len(re.findall(r"\d", text := text_of(cell))) <= 8 and ":" not in text


def _as_clock(cell: Cell) -> Cell:
    """A spreadsheet holds a time of day as one on the first day of its calendar."""
    return cell.time().isoformat() if isinstance(cell, datetime) and cell.year < 1905 else cell


class Sheet:
    """A table with its mapping. Its rows can be read once."""

    def __init__(
        self, path: Path, mapping: FeedMapping, signals: Signals, warnings: list[str]
    ) -> None:
        self.mapping, self.warnings, self._signals = mapping, warnings, signals
        self._broken: deque[Rejected] = deque()
        usual = [heading for headings in _HEADINGS.values() for heading in headings]
        self.table = read_table(
            path,
            warnings,
            mapping,
            expect=[*mapping.columns.values(), *mapping.signals, *usual],
            columns=mapping.headings,
            on_bad_row=lambda row, reason: self._broken.append(Rejected(f"row {row}", reason)),
        )
        self._chosen = {role: self.table.column(name) for role, name in mapping.columns.items()}
        self._found: dict[Role, str | None] = dict(self._chosen)
        self._filters = [
            (self.table.column(column), [pattern.casefold() for pattern in patterns], keep)
            for filters, keep in ((mapping.only, True), (mapping.skip, False))
            for column, patterns in filters.items()
        ]
        dated = "running" not in self._chosen and (self.column("time") or self.column("date"))
        self.counts_running = not dated
        """Whether times are counted from `start`, in running hours or the like."""
        self.clocks: list[Role] = ["date", "time"] if dated else ["running"]
        self._names_utc = any(_NAMES_UTC.search(self.column(role) or "") for role in self.clocks)

    def column(self, role: Role) -> str | None:
        """The column that the mapping gives a role, or else the one with a usual heading."""
        if role not in self._found:
            fitting = self.columns(role)
            if len(fitting) > 1:
                raise self.lacks(role, f"{' or '.join(map(repr, fitting))} may be the {role}")
            self._found[role] = fitting[0] if fitting else None
        return self._found[role]

    def columns(self, role: Role) -> list[str]:
        """Like `column`, for a role that several columns may have."""
        if role in self._chosen:
            return [self._chosen[role]]
        taken = {name for other, name in self._chosen.items() if other not in _SHARING}
        return [name for name in self.table.columns if name not in taken and is_usual(name, role)]

    @property
    def has_end(self) -> bool:
        return bool(self.column("end") or self.column("end_date"))

    def lacks(self, role: Role, cause: str = "", otherwise: str = "") -> InputError:
        """The error that asks for a role's column."""
        shown = ", ".join(self.table.columns[:12]) + (", ..." if self.table.columns[12:] else "")
        cause = cause or f"none of the columns ({shown}) is known as the {role}"
        mend = f"pass --column {role}=HEADING (in YAML, under `columns`)"
        return InputError(f"{self.table.name}: {cause}; {mend}{otherwise}")

    def cell(self, row: InputRow, role: Role) -> Cell:
        column = self.column(role)
        return row.cells[column] if column else None

    def text(self, row: InputRow, role: Role) -> str:
        return unicodedata.normalize("NFC", text_of(self.cell(row, role)))

    def asset(self, row: InputRow) -> str:
        return self.mapping.asset_called(self.text(row, "asset"))

    def time(self, row: InputRow) -> datetime:
        """When a row's reading was taken, or its event began."""
        start, step = self.mapping.start, self.mapping.step
        if not (self.counts_running and start and step):
            return self.moment(row, "date", "time")
        steps = self.table.number(self.cell(row, "running"))
        if not 0 <= steps * step.total_seconds() < 200 * 365 * 86400:
            raise ValueError(f"{steps:g} is not a running time from 0 to 200 years")
        return start + steps * step

    def moment(self, row: InputRow, date_role: Role, time_role: Role) -> datetime:
        """An instant that stands in one column, or as a date and a time of day in two."""
        date, time = self.cell(row, date_role), self.cell(row, time_role)
        if date is None or time is None:
            if date is not None and self.column(time_role):
                raise ValueError("the time of day is missing")
            return self.instant(row, date if time is None else time)
        time = _as_clock(time)
        if not (isinstance(time, str) and _CLOCK.fullmatch(time)):
            return self.instant(row, time)
        if _SPAN.fullmatch(time):
            mend = "give a start and an end their own columns, or write an offset as UTC-05:00"
            raise ValueError(f"{time!r} may be a span of time, or a time with its offset; {mend}")
        day = date.date().isoformat() if isinstance(date, datetime) else text_of(date)
        return self.instant(row, f"{day} {time}")

    def instant(self, row: InputRow, cell: Cell) -> datetime:
        """A time in a row. Under a heading such as `Time (UTC)`, it is not in the asset's zone."""
        if self.mapping.timezone or self._names_utc:
            return self.table.time(cell)
        return self._signals.time_of(self.asset(row), cell, self.table.times)

    def take_subheadings(self) -> list[InputRow]:
        """Remove the rows just below the header that hold no figure and no time, such as units."""
        rows: list[InputRow] = []
        for row in islice(self.table.rows, SEARCHED_ROWS):
            timed = any(re.search(r"\d\d", self.text(row, role)) for role in self.clocks)
            if timed or any(map(is_figure, row.cells.values())):
                self.table.rows = chain([row], self.table.rows)
                break
            rows.append(row)
        return rows

    def entries(self, read: Callable[[InputRow, str], Iterable[Entry]]) -> Iterator[Entry]:
        """Read each row that passes the filters. A ValueError rejects that row alone.

        If the first row lacks an option, so do the rest, and the whole table is refused.
        """
        self._require_asset_and_time()
        is_first = True
        for row in self.table.rows:
            yield from self._drain()
            place = f"row {row.number}"
            if failed := self._failed_filter(row):
                yield Skipped(place, "filtered", failed)
                continue
            if is_first:
                self._refuse_unread_clock(row)
            try:
                for entry in read(row, place):
                    is_first &= isinstance(entry, Skipped)
                    yield entry
            except ValueError as error:
                if is_first and isinstance(error, UnsettledError):
                    raise InputError(f"{self.table.place(row.number)}: {error}") from None
                yield Rejected(place, str(error))
        yield from self._drain()

    def _require_asset_and_time(self) -> None:
        if not (self.mapping.asset or self.column("asset")):
            raise self.lacks("asset", otherwise=", or --asset ID if all rows are about one")
        if self.counts_running and not self.column("running"):
            raise self.lacks("time")
        for option, example in (("step", "1h"), ("start", "2020-01-01T00:00:00Z")):
            if self.counts_running and not getattr(self.mapping, option):
                cause = f"{self.column('running')!r} counts steps of running time from a start"
                raise InputError(f"{self.table.name}: {cause}; {use_option(option, example)}")

    def _refuse_unread_clock(self, row: InputRow) -> None:
        """Else a heading such as `Time (UTC)` would leave every row at its day's midnight."""
        date = self.column("date")
        if self.counts_running or self.column("time") or not is_day(self.cell(row, "date")):
            return
        for column, cell in row.cells.items():
            has_role = column in self._chosen.values() or any(
                is_usual(column, r) for r in _HEADINGS
            )
            if not has_role and re.match(r"\d\d?:\d\d", text_of(_as_clock(cell))):
                otherwise = f", or --column time={date} to read the dates alone"
                raise self.lacks("time", f"{column!r} may hold the time of day", otherwise)

    def _failed_filter(self, row: InputRow) -> str | None:
        for column, patterns, keep in self._filters:
            text = unicodedata.normalize("NFC", text_of(row.cells[column]))
            word = text.casefold()
            if any(word == pattern or fnmatchcase(word, pattern) for pattern in patterns) != keep:
                return f"{column} = {text}"
        return None

    def _drain(self) -> Iterator[Rejected]:
        while self._broken:
            yield self._broken.popleft()
