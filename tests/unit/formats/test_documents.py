import json
from datetime import UTC, datetime

import pytest

from keelwatch.errors import InputError
from keelwatch.formats import table_records, text
from keelwatch.formats.documents import Document
from keelwatch.formats.study_yaml import read_study_yaml
from keelwatch.formats.table_records import TableRecords
from keelwatch.formats.table_sources import TableSource
from keelwatch.formats.tables import read_table
from keelwatch_contracts.base import Input, Time
from keelwatch_contracts.methods.fmea.rule_base import DEFAULT_RULES

ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{k + 1}: &a{k + 1} [{', '.join([f'*a{k}'] * 9)}]\n" for k in range(12)
)
STUDY = "method: fmea\nexperts: [{id: E1}]\nitems: [{id: 7}]\nopinions: ratings.csv\n"
RATINGS = "Crane ratings\n\nExpert;Item;Occurrence;Severity;Detection\nE1;7;2,5;3;4\n"


def document(folder, name, content):
    (folder / name).write_text(content, encoding="utf-8")
    return Document(folder / name, [])


def study(folder, ratings=RATINGS, more=""):
    (folder / "ratings.csv").write_text(ratings, encoding="utf-16")
    (folder / "study.yaml").write_text(STUDY + more)
    return read_study_yaml(folder / "study.yaml", [])


def test_yaml_keeps_ids_that_look_like_other_things(tmp_path):
    data = document(tmp_path, "a.yaml", "a: [007, 1.10, no, 12:30, 7, 1.5, '7', ~]").data
    assert data == {"a": ["007", "1.10", "no", "12:30", 7, 1.5, "7", None]}


def test_a_merged_mapping_yields_to_own_keys(tmp_path):
    data = document(tmp_path, "a.yaml", "a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}\n---\n").data
    assert data["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize("name", ["a.json", "a.yaml"])
def test_json_with_tabs_is_read_and_its_lines_are_known(tmp_path, name):
    data = {"ship": "\U0001f6a2", "assets": [{"id": "a"}, {"id": 1e-7}]}
    read = document(tmp_path, name, json.dumps(data, indent="\t"))
    assert read.data == data
    assert read.place(("assets", 1, "id")).endswith("line 8, assets[1].id")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.yaml", "a: 1\na: 2", "line 2: the key 'a' appears twice"),
        ("a.json", '{"a": 1,\n"a": 2}', "line 2: the key 'a' appears twice"),
        ("a.yaml", "a:\n\tb: 1", "line 2.*tab"),
        ("a.json", '{"a": 1\n"b": 2}', "line 2: not valid JSON"),
        ("a.yaml", "a: 1\n---\na: 2", "second document"),
        ("a.yaml", "a: &a [*a]", "refers to nothing"),
        ("a.yaml", "", "expected names"),
        ("a.json", "null", "expected names"),
        ("a.yaml", ALIAS_BOMB, "limit of 2,000,000 values"),
        ("a.yaml", "a: " + "[" * 100_000, "limit of 50"),
        ("a.json", '{"a":' + "[" * 100_000, "limit of 50"),
        ("a.json", '{"a":' + "[" * 60 + "]" * 60 + "}", "limit of 50"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_document_is_refused_with_the_cause(tmp_path, name, content, words):
    with pytest.raises(InputError, match=words):
        document(tmp_path, name, content)


def test_a_document_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "a.yaml").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MiB"):
        Document(tmp_path / "a.yaml", [])


def test_slips_of_typing_that_mean_one_thing_are_forgiven(tmp_path):
    clean = study(tmp_path)
    typed = STUDY.replace("method: fmea", "version: '1'\ntitle:\nmethod:\u00a0FMEA")
    (tmp_path / "study.yaml").write_text(typed, encoding="utf-8")
    assert read_study_yaml(tmp_path / "study.yaml", []) == clean


def test_a_study_table_may_have_a_title_and_decimal_commas(tmp_path):
    assert study(tmp_path).opinions[0].occurrence == 2.5


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (";3;", ";12;", 'row 4, column "Severity": 12 is outside'),
        (";3;", ";3.000;", 'row 4, column "Severity": .*ambiguous'),
        ("Detection", "Severity", "'Severity' appears twice"),
        ("Detection", "Detecton", "unknown column 'Detecton'"),
    ],
)
def test_a_fault_in_a_study_table_names_its_place(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        study(tmp_path, RATINGS.replace(old, new))


def test_a_study_table_past_the_row_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(table_records, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        study(tmp_path, RATINGS + "E1;7;1;1;1\n" * 2)


def test_times_in_a_study_table_follow_its_options(tmp_path):
    class Failure(Input):
        item: str
        time: Time | None = None

    path = tmp_path / "failures.csv"
    path.write_text("Item,Time\npump,03/04/2026 12:00\n")
    source = TableSource(file=path.name, timezone="+02:00", date_order="dmy")
    [record] = TableRecords(read_table(path, [], source), Failure).records
    assert Failure(**record).time == datetime(2026, 4, 3, 10, tzinfo=UTC)


def test_rules_may_give_terms_by_code_or_in_full(tmp_path):
    lines = ["occurrence,severity,detection,risk"] + [
        f"{r.occurrence},{r.severity},{r.detection},{r.risk}" for r in DEFAULT_RULES
    ]
    coded = "\n".join(lines).replace("very_high", "VH").replace("almost_none", "Almost None")
    (tmp_path / "rules.csv").write_text(coded)
    assert tuple(study(tmp_path, more="rules: rules.csv").rules) == DEFAULT_RULES
