"""Finding a name from a keyboard that lacks its letters."""

import pytest

from keelwatch.domain.search import searchable
from keelwatch.gateway.pages.finding import find


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("Bjørnøya", "bjornoya"),
        ("ÆGIR", "aegir"),
        ("Łódź", "lodz"),
        ("Straße  2", "STRASSE 2"),
        ("Ame\u0301lie", "Amélie"),
        ("Нева", "neva"),
    ],
)
def test_a_name_is_found_by_its_plain_spelling(name, typed):
    assert searchable(name) == searchable(typed)
    assert find(typed, {"a": name, "b": "Other"}).id == "a"


def test_a_name_in_another_script_finds_only_itself():
    assert list(find("海", {"a": "海洋", "b": "Other"}).offered) == ["a"]
