"""Reads CSV and TSV row by row, in constant memory. A broken row spoils only itself."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterator
from itertools import chain, count, groupby, islice
from pathlib import Path

from keelwatch.errors import InputError
from keelwatch.formats.hints import use_option
from keelwatch.formats.options import DELIMITERS, LayoutOptions
from keelwatch.formats.tables.grid import MAX_COLUMNS, Cell, Grid, GridLine
from keelwatch.formats.tables.numbers import readings_of
from keelwatch.formats.text import UNDECODED, open_text

MAX_ROW_LENGTH = 2**17
"""In characters."""
MAX_ROW_LINES = 200
"""The most lines that a row with quoted line breaks may take."""

_SAMPLE_LINES = 200
_INVISIBLE = dict.fromkeys((0xFEFF, 0x200B))


def read_delimited(path: Path, warnings: list[str], options: LayoutOptions) -> Grid:
    """Open a text table. The file closes when its rows run out or are let go."""
    lines = _lines(path, warnings, options.encoding)
    sample = list(islice(lines, _SAMPLE_LINES))
    start = "".join(sample[:5]).lstrip()
    if re.match(r"(?i)<(\?xml|!doctype|html|table)", start):
        raise InputError(f"{path}: a web page or XML, not a table; save it as xlsx or CSV")
    if sample and "\0" in sample[0]:
        raise InputError(f"{path}: not text or a workbook; save the table as xlsx or CSV")
    stated = re.fullmatch(r'"?sep=([,;|\t])"?\n', sample[0]) if sample else None
    if stated:
        sample[0] = "\n"
    if options.delimiter:
        delimiter = DELIMITERS[options.delimiter]
    else:
        delimiter = stated[1] if stated else _detect_delimiter(sample)
    return Grid(str(path), _rows(chain(sample, lines), delimiter), options, delimiter=delimiter)


def _lines(path: Path, warnings: list[str], encoding: str | None) -> Iterator[str]:
    """Each line, of which an overlong one is cut just past the limit."""
    with open_text(path, warnings, encoding, mend=use_option("encoding", "NAME")) as file:
        while line := file.readline(MAX_ROW_LENGTH + 1):
            rest = line
            while len(rest) > MAX_ROW_LENGTH and not rest.endswith("\n"):
                rest = file.readline(MAX_ROW_LENGTH + 1)
            yield line if line.isascii() or rest is not line else line.translate(_INVISIBLE)


def _detect_delimiter(sample: list[str]) -> str:
    """The one that splits the longest run of rows most evenly. A comma loses a tie."""

    def evenness(delimiter: str) -> int:
        widths = (len(line.cells) for line in _rows(iter(sample), delimiter) if line.cells)
        runs = [list(run) for split, run in groupby(widths, lambda width: width > 1) if split]
        return max((len(run) + max(Counter(run).values()) for run in runs), default=0)

    scores = {delimiter: evenness(delimiter) for delimiter in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    rows = [words for line in sample if (words := line.split())]
    if rows and scores[best] <= len(rows) / 2:
        numbers = sum(bool(readings_of(word)) for word in rows[-1])
        if numbers > max(1, len(rows[-1]) / 2):
            return " "
    return best if scores[best] else ","


def _rows(source: Iterator[str], delimiter: str) -> Iterator[GridLine]:
    returned: deque[str] = deque()

    def take() -> str:
        return returned.popleft() if returned else next(source, "")

    closed, unclosed = _quoting(delimiter)
    for number in count(1):
        if not (text := take()):
            return
        problem = None
        if '"' in text and unclosed.fullmatch(text):
            taken = [text]
            while len(taken) < MAX_ROW_LINES and len(text) <= MAX_ROW_LENGTH and (more := take()):
                taken.append(more)
                text += more
                if not unclosed.fullmatch(f'"{more}'):  # this line starts inside quotes
                    break
            if not closed.fullmatch(text):
                returned.extendleft(reversed(taken[1:]))
                problem = "a quotation mark opens a cell and never closes it"
        if problem := problem or _damage(text, delimiter):
            yield GridLine(number, [], problem)
        elif any(cells := _split(text, delimiter)):
            yield GridLine(number, cells, unended=not text.endswith("\n"))


def _quoting(delimiter: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """The patterns of a row whose quotes all close, and of one that ends inside quotes."""
    mark, opened = re.escape(delimiter), r' *+"(?>(?:[^"]++|"")*)'
    padding = "" if delimiter == " " else " *+"
    bare = rf'(?! *+")[^{mark}\n]*+'
    cell = rf'(?:{opened}"{padding}|{bare})'
    loose = rf'(?:{opened}"[^{mark}\n]*+|{bare})'
    closed, unclosed = rf"{cell}(?>(?:{mark}{cell})*)\n?", rf"(?>(?:{loose}{mark})*){opened}"
    return re.compile(closed), re.compile(unclosed)


def _damage(text: str, delimiter: str) -> str | None:
    if len(text) > MAX_ROW_LENGTH:
        return f"longer than the limit of {MAX_ROW_LENGTH:,} characters"
    if UNDECODED in text or "\0" in text:
        return f"holds bytes that are not text; mend it, or {use_option('encoding', 'NAME')}"
    if len(text) > MAX_COLUMNS and text.count(delimiter) >= MAX_COLUMNS:
        return f"wider than the limit of {MAX_COLUMNS:,} columns"
    return None


def _split(text: str, delimiter: str) -> list[Cell]:
    if '"' in text:
        line = text.strip() if delimiter == " " else text
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(None if delimiter == " " else delimiter)
    return [cell.strip() or None for cell in cells]
