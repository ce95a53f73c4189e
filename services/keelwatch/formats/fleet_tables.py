"""A fleet's assets, or a class's equipment, read from a table file."""

import re
from datetime import datetime
from typing import Any

from pydantic import AwareDatetime

from keelwatch.formats.table_records import TableRecords
from keelwatch.formats.tables import Cell, InputRow, text_of
from keelwatch_contracts.zones import zone_names

_LISTS = ("aliases", "not_fitted")
_PAIRS = {"factors": "dg1=1.5; dg2=2", "house_events": "bus-tie-closed=true"}
_BETWEEN_IDS = re.compile(r"[,;\n]")
_BETWEEN_PAIRS = re.compile(r"[;\n]|,(?=[^,;\n]*=)")
"""A comma that no further pair follows is a decimal mark."""


class FleetRecords(TableRecords):
    """One cell may hold a list, or pairs. A date with no offset is in its row's `timezone`."""

    def _field(self, name: str | int, cell: Cell, row: InputRow) -> Any:
        if name in _LISTS:
            return _parts(_BETWEEN_IDS, cell)
        if name in _PAIRS:
            return self._pairs(str(name), cell)
        column = self._columns.get("timezone")
        zone = text_of(row.cells[column]) if column else ""
        if zone in zone_names() and self._types[name] & {datetime, AwareDatetime}:
            return self._table.times.in_zone(zone).read(cell)
        return super()._field(name, cell, row)

    def _pairs(self, field: str, cell: Cell) -> dict[str, Any]:
        pairs: dict[str, Any] = {}
        for pair in _parts(_BETWEEN_PAIRS, cell):
            name, _, value = (part.strip() for part in pair.partition("="))
            if not (name and value):
                raise ValueError(f"{pair!r} is not NAME=VALUE; write, for example, {_PAIRS[field]}")
            if name in pairs:
                raise ValueError(f"{name!r} appears twice")
            pairs[name] = self._table.number(value) if field == "factors" else value
        return pairs


def _parts(separator: re.Pattern[str], cell: Cell) -> list[str]:
    return list(filter(None, map(str.strip, separator.split(text_of(cell)))))
