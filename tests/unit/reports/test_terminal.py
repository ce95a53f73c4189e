import sys

import pytest

from keelwatch.reports.terminal import print_table

HEADER = ("Asset", "Cause", ">Score")
ROWS = [("tug-01", "the tow winch brake slips when it is wet and under load", 7), ("b", "", 12)]
ONE_LINE_EACH = """\
Asset   Cause                                                    Score
tug-01  the tow winch brake slips when it is wet and under load      7
b                                                                   12
"""
WRAPPED = """\
Asset   Cause                      Score
tug-01  the tow winch brake slips      7
        when it is wet and under
        load
b                                     12
"""


@pytest.mark.parametrize(
    ("is_terminal", "columns", "expected"),
    [
        (True, 42, WRAPPED),
        (True, 70, ONE_LINE_EACH),
        (True, 20, ONE_LINE_EACH),
        (False, 42, ONE_LINE_EACH),
    ],
)
def test_a_table_wraps_only_in_a_terminal_that_it_then_fits(
    capsys, monkeypatch, is_terminal, columns, expected
):
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: is_terminal)
    print_table(HEADER, ROWS)
    assert capsys.readouterr().out == expected
