import pytest

from keelwatch.cli.fleet import load
from keelwatch.errors import InputError
from keelwatch.examples import STUDIES

FLEET = """\
version: 1
classes:
  tug:
    studies: [{tug}]
    signals:
      oil:
        component: FM04
        grades: {{140: normal, 100: poor}}
        expected_every: 10m
assets:
  - {{id: 007, class: tug}}
  - {{id: 1.10, class: tug}}
""".format(tug=STUDIES / "tug-towing")
SHEET = "Failure mode,S,O,D\nLeak,5,2,3\nCrack,4,1,2\n"


def read(tmp_path, old="", new=""):
    (tmp_path / "fleet.yaml").write_text(FLEET.replace(old, new))
    return load(tmp_path)


def with_studies(tmp_path, more):
    return read(tmp_path, "]\n    signals", f", {more}]\n    signals")[1]


def test_ids_that_look_like_numbers_keep_their_spelling(tmp_path):
    assert [asset.id for asset in read(tmp_path)[0].assets] == ["007", "1.10"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2", "line 1, version: format version 2"),
        ("FM04", "FM4", "line 7, classes.tug.signals.oil.component: unknown component 'FM4'"),
        ("100: poor", "100: bad", "line 8, .*'bad' is not a grade"),
        ("100: poor", "100: poor, 140.0: poor", "line 8, .*two of the values are the same"),
        ("10m", "10", "line 9, .*10 is not a duration"),
        ("expected_every", "expect_every", "line 9, .*'expect_every' is not a known name"),
        ("1.10", "007", r"line 12, assets\[1\]: the id '007' appears twice"),
        ("1.10, class: tug", "b, class: tugs", "line 12, .*unknown class 'tugs'"),
        ("tug-towing", "absent", r"line 4, classes.tug.studies\[0\]: there is no file"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"fleet.yaml, {message}"):
        read(tmp_path, old, new)


def test_a_class_takes_open_psa_and_worksheets_with_their_options(tmp_path):
    (tmp_path / "crane.csv").write_text(SHEET)
    xml = STUDIES / "blackout" / "blackout.xml"
    more = f"{xml}, {{file: [{xml}], top: no-fuel, id: fuel}}, {{file: crane.csv, scale: 1-5}}"
    _, whole, fuel, crane = with_studies(tmp_path, more)
    assert (whole.id, fuel.id, fuel.top) == ("blackout", "fuel", "no-fuel")
    assert (crane.id, crane.classic_scale.highest) == ("crane", 5)


def test_two_different_studies_cannot_share_an_id(tmp_path):
    (tmp_path / "tug-towing.csv").write_text(SHEET)
    with pytest.raises(InputError, match="another study is also called 'tug-towing'"):
        with_studies(tmp_path, "tug-towing.csv")


def test_rows_with_one_number_in_two_studies_give_a_warning_with_their_ids(tmp_path, capsys):
    with_studies(tmp_path, f"{{file: {STUDIES / 'tug-towing'}, id: twin}}")
    warning = capsys.readouterr().err
    assert "tug-towing and twin both have rows FM01, FM02" in warning
    assert "a component of its own, such as tug-towing:FM01" in warning


def test_components_that_are_shared_only_by_default_give_a_warning(tmp_path, capsys):
    dragline = STUDIES / "dragline"
    with_studies(tmp_path, f"{dragline}, {{file: {dragline}, id: twin}}")
    assert "dragline and twin share " in capsys.readouterr().err
