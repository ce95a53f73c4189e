"""A file's bytes, and its text in whichever encoding it was saved."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import cast

from keelwatch.errors import InputError

MAX_BYTES = 64 * 2**20
"""The largest file that is read whole."""
UNDECODED = "\ud800"
"""Stands for bytes that are no text. No decoder yields it, since it is half of a character."""

_CHUNK = 2**16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "cp950"]

codecs.register_error("keelwatch.mark", lambda error: (UNDECODED, getattr(error, "end", 0)))


def is_file(path: Path) -> bool:
    """False for a name that no file could have, where `Path.is_file` raises."""
    return os.path.isfile(path)  # noqa: PTH113


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedReader]:
    """Open a file, or say why it cannot be read."""
    try:
        if re.search("[\0\ud800-\udc7f\udd00-\udfff]", str(path)):  # the rest stand for bytes
            raise InputError(f"{str(path)!r} is not a file name")
        with path.open("rb", buffering=_CHUNK) as file:
            yield cast(io.BufferedReader, file)
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or str(error)).lower()}") from None


def read_bytes(path: Path) -> bytes:
    """Read a whole file, or say why it cannot be read."""
    with open_bytes(path) as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 2**20} MiB")
    return data


def encodable(text: str) -> str:
    """Input may hold half of a surrogate pair, which cannot be quoted back as UTF-8."""
    return text.encode(errors="backslashreplace").decode()


def unicode_encoding(start: bytes) -> str:
    """The Unicode encoding that a file's first bytes point to."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8"


def read_text(path: Path, warnings: list[str]) -> str:
    """Decode a whole file. A legacy code page can only be guessed, so it adds a warning."""
    data = read_bytes(path)
    encoding = unicode_encoding(data)
    if encoding == "utf-8" and (guess := _code_page(data)):
        encoding = guess
        warnings.append(_guessed(path, guess, "save it as UTF-8"))
    text = data.decode(encoding, "keelwatch.mark")
    if (broken := text.find(UNDECODED)) >= 0:
        line = text.count("\n", 0, broken) + 1
        raise InputError(f"{path}, line {line}: not {encoding} text; save the file as UTF-8")
    return text


@contextmanager
def open_text(
    path: Path, warnings: list[str], encoding: str | None = None, *, mend: str = "save it as UTF-8"
) -> Iterator[io.TextIOWrapper]:
    """Decode a file of any size as it is read. Every line ends in a line feed.

    Broken bytes come out as UNDECODED, so that a reader can refuse that line alone.
    `mend` tells the user what to do about a wrongly guessed code page.
    """
    with open_bytes(path) as file:
        marked = unicode_encoding(file.peek(4))
        if marked != "utf-8":
            encoding = marked
        elif encoding is None and (encoding := _code_page(_first_beyond_ascii(file))):
            warnings.append(_guessed(path, encoding, mend))
        with io.TextIOWrapper(file, encoding or "utf-8", "keelwatch.mark") as text:
            yield text


def _first_beyond_ascii(file: io.BufferedReader) -> bytes:
    if not file.seekable():
        return file.peek(_CHUNK).rpartition(b"\n")[0]
    while (chunk := file.read(_CHUNK)) and chunk.isascii():
        pass
    chunk += file.readline(_CHUNK)
    file.seek(0)
    return chunk


def _code_page(data: bytes) -> str | None:
    """Guess the legacy code page of some bytes. None if they are UTF-8, if a little damaged."""
    text = data.decode("utf-8", "keelwatch.mark")
    broken = text.count(UNDECODED)
    if broken <= len(text) - len(text.encode("ascii", "ignore")) - broken:
        return None
    # The Latin code pages cannot be told apart reliably. Other scripts show as whole words.
    if words := re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        start = data.rfind(b"\n", 0, words.start()) + 1
        sample = b"\n".join(data[start : start + _CHUNK].splitlines()[:200])
        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1252"


def _guessed(path: Path, encoding: str, mend: str) -> str:
    name = encoding.replace("cp125", "Windows-125")
    return f"{path}: not UTF-8, so read as {name}; if its letters look wrong, {mend}"
