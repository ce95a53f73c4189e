"""Parses a workbook, as a process of its own: bytes on standard input, sheets on standard output.

The parser lays a sheet out densely and aborts when memory runs out, so that two far-apart cells in
a file of 2 kB end whichever process holds it. Here that is only this one, under a memory limit.
"""

import io
import pickle
import sys
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from keelwatch.formats.limits import limit_memory
from keelwatch.formats.workbooks.markup import Span, error_cells, ods_merges

MAX_CELLS = 10_000_000
"""In all sheets together, counting the empty ones between A1 and the last."""
MAX_UNPACKED = 256 * 2**20
MAX_MEMORY = 2**30

Sheet = tuple[str, bool, list[list[Any]], list[Span]]
"""Its name, whether it is visible, its rows from A1, and its merged ranges."""


def parse(data: bytes) -> list[Sheet] | str:
    """Every worksheet, or the reason why the file is refused."""
    merges, errors = {}, {}
    if data.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            return f"unpacks to more than the limit of {MAX_UNPACKED // 2**20} MiB"
        merges, errors = ods_merges(archive), error_cells(archive)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets: list[Sheet] = []
    cells = 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        if cells > MAX_CELLS:
            return f"spans more than the limit of {MAX_CELLS:,} cells; save the table as CSV"
        rows = sheet.to_python(skip_empty_area=False)
        for (row, column), text in errors.get(about.name, {}).items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        spans = sheet.merged_cell_ranges or merges.get(about.name, [])
        sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, rows, spans))
    return sheets


def main() -> None:
    limit_memory("RLIMIT_AS", MAX_MEMORY)
    try:
        answer = parse(sys.stdin.buffer.read())
    except MemoryError:
        raise
    except Exception as error:  # a damaged file fails in the zip, XML or workbook parser
        cause = str(error).partition("\n")[0][:200]
        answer = f"not a workbook that can be read ({cause}); save it again as xlsx or CSV"
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    main()
