"""Regular expressions must mean the same on every Python that Keelwatch accepts."""

import re

from tests.support import ROOT


def test_no_group_is_repeated_possessively():
    """Python 3.11.2, which Debian 12 ships, matches those wrongly. Use an atomic group instead."""
    sources = [file for part in ("contracts", "services") for file in (ROOT / part).rglob("*.py")]
    assert sources
    possessive = re.compile(r"(?<!\\)\)([*+?]|\{[\d,]+\})\+")
    assert [file.name for file in sources if possessive.search(file.read_text("utf-8"))] == []
