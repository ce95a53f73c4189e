"""Tables as aligned text, for the terminal."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from itertools import chain, zip_longest

from rich.cells import cell_len

_GAP = "  "
_NARROWEST_WRAPPED = 24


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns, with nothing cut off.

    A row is one line, unless it is too wide for a terminal: its long texts then wrap. A heading
    that starts with `>` aligns its column to the right.
    """
    right = [name.startswith(">") for name in header]
    lines = [
        ["".join(c if c.isprintable() else " " for c in str(cell)) for cell in row]
        for row in chain([[name.removeprefix(">") for name in header]], rows)
    ]
    if sys.stdout.isatty():
        lines = _wrapped(lines, shutil.get_terminal_size().columns)
    widths = _widths(lines)
    for line in lines:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (g + c if r else c + g for c, g, r in zip(line, gaps, right, strict=True))
        print(_GAP.join(cells).rstrip())


def _widths(lines: Sequence[Sequence[str]]) -> list[int]:
    return [max(map(cell_len, column)) for column in zip(*lines, strict=True)]


def _wrapped(lines: list[list[str]], room: int) -> list[list[str]]:
    """Narrow the widest columns until the table fits. If it never would, it is left as it is."""
    widths = _widths(lines)
    room -= len(_GAP) * (len(widths) - 1)
    caps = range(min(max(widths), room), _NARROWEST_WRAPPED - 1, -1)
    cap = next((cap for cap in caps if sum(min(width, cap) for width in widths) <= room), None)
    if cap is None:
        return lines

    def parts(cell: str) -> list[str]:
        if cell_len(cell) <= cap:
            return [cell]
        return textwrap.wrap(cell, cap, break_long_words=False, break_on_hyphens=False)

    return [list(part) for line in lines for part in zip_longest(*map(parts, line), fillvalue="")]
