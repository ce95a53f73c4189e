import csv

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from keelwatch.cli.main import app
from keelwatch.errors import InputError
from keelwatch.formats.study_yaml import read_study_yaml
from keelwatch.formats.worksheets import WorksheetOptions, entries, read_worksheet
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.methods.fmea.study import FmeaStudy
from tests.support import public_data

PLAIN = "Failure mode,S,O,D\nLeak,8,3,2\nJam,5,4,7\n"


@pytest.fixture
def sheet(tmp_path):
    def read(content, warnings=None, **options):
        (tmp_path / "crane.csv").write_text(content, encoding="utf-8")
        warnings = [] if warnings is None else warnings
        return read_worksheet(tmp_path / "crane.csv", WorksheetOptions(**options), warnings)

    return read


def assessed(study, condition=None):
    items = compile_study(study).assessment(condition or Condition(), []).items
    by_id = {item.id: item for item in items}
    return [by_id[item.id] for item in study.items]


def ratings(study):
    return [(o.severity, o.occurrence, o.detection) for o in study.opinions]


@pytest.mark.parametrize("options", [{}, {"scale": "1-5"}])
def test_the_mining_truck_gives_the_products_of_its_ratings(options):
    path, warnings = public_data("field-data", "fmea-worksheets", "mining-truck.csv"), []
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    products = [int(r["Severity"]) * int(r["Occurrence"]) * int(r["Detection"]) for r in rows]
    modes = assessed(read_worksheet(path, WorksheetOptions(**options), warnings))
    assert len(modes) == 166
    assert [mode.classic_rpn for mode in modes] == products
    assert ["--scale 1-5" in warning for warning in warnings] == ([] if options else [True])


def test_the_ventilator_is_refused_with_the_options_it_needs_and_is_right_with_them():
    path, warnings = public_data("field-data", "fmea-worksheets", "ventilator.xlsx"), []
    with pytest.raises(InputError, match=r"(?s)--scale 0-100.*--reverse-detection"):
        read_worksheet(path, WorksheetOptions(), [])
    study = read_worksheet(path, WorksheetOptions(scale="0-100", reverse_detection=True), warnings)
    with CalamineWorkbook.from_path(path) as book:
        own = [row[13] for row in book.get_sheet_by_index(0).to_python()[5:]]
    assert [mode.classic_rpn for mode in assessed(study)] == pytest.approx(own)
    assert ["above the header" in warning for warning in warnings] == [True]


@pytest.mark.parametrize(
    "header",
    [
        "Potential Failure Mode,SEV,OCC,DET",
        'Failure Mode(s),"Severity\n(1-10)",Likelihood of occurrence (O),Likelihood of detection',
        "Problem,Severity rating,Probability,Detectability",
        "Fehlerart,Bedeutung,Auftreten,Entdeckung",
        "Mode,S E V,O C C,D E T",
        "Hazard,Consequence,P,D",
        "Crane FMEA\nKey:,S = severity,O = occurrence\n\nFailure mode,S,O,D",
        "Failure mode,Ratings,,\n,S,O,D",
    ],
)
def test_the_usual_headings_are_understood(sheet, header):
    study = sheet(PLAIN.replace("Failure mode,S,O,D", header))
    assert ratings(study) == [(8, 3, 2), (5, 4, 7)]
    assert [item.name for item in study.items] == ["Leak", "Jam"]


def test_other_headings_are_chosen_by_name_or_letter(sheet):
    content = PLAIN.replace("Failure mode,S", "What,Harm")
    with pytest.raises(InputError, match="--column severity="):
        sheet(content)
    assert ratings(sheet(content, columns={"severity": "harm", "mode": "A"}))[0] == (8, 3, 2)


def test_words_under_a_factors_name_are_not_its_ratings(sheet):
    study = sheet("Mode,Severity class,S,O,Detection method,D\nLeak,major,8 - High,3,visual,2\n")
    assert ratings(study) == [(8, 3, 2)]


def test_blank_and_ditto_cells_are_as_above_but_only_within_their_parent(sheet):
    study = sheet(
        "System,Part,Failure mode,Effect,S,Cause,O,D\n"
        "Winch,Pump,Leak,Fire,8,Seal,3,2\n"
        ",,,,,Hose,4,ditto\n"
        ",,Jam,,5,Dirt,2,6\n"
        "Crane,,Crack,Drop,9,Fatigue,1,7\n"
        ",Pump,Leak,Spill,4,Seal,2,2\n"
    )
    assert [(item.name, item.effects) for item in study.items] == [
        ("Winch > Pump: Leak (Seal)", ("Fire",)),
        ("Winch > Pump: Leak (Hose)", ("Fire",)),
        ("Winch > Pump: Jam", ()),
        ("Crane: Crack", ("Drop",)),
        ("Crane > Pump: Leak", ("Spill",)),
    ]
    assert ratings(study)[1] == (8, 4, 2)


def test_the_levels_of_a_hierarchy_may_stand_in_any_order(sheet):
    study = sheet("Part,System,Mode,S,O,D\nPump,Winch,Leak,8,3,2\nHose,,Leak,5,4,7\n")
    assert list(study.components) == ["Pump", "Hose"]


def test_every_row_that_is_not_ranked_is_reported(sheet):
    warnings = []
    study = sheet(PLAIN + "Crack,,2,2\nHydraulics\nRust,4,TBD,1\nTotal,13,7,9\n", warnings)
    assert len(study.items) == 2
    assert sorted(w.split(", row ")[1][0] for w in warnings) == ["4", "5", "6", "7"]


@pytest.mark.parametrize(
    ("content", "experts"),
    [
        (",Ana,,,Bo,,\nMode,S,O,D,S,O,D\nLeak,8,3,2,6,5,4", ["Ana", "Bo"]),
        ("Mode,Ana,,,Bo,,\n,S,O,D,S,O,D\nLeak,8,3,2,6,5,4", ["Ana", "Bo"]),
        ("Mode,S (Ana),O (Ana),D (Ana),Bo Sev,Bo Occ,Bo Det\nLeak,8,3,2,6,5,4", ["Ana", "Bo"]),
        (
            "Mode,Severity,,Occurrence,,Detection,\n,Ana,Bo,Ana,Bo,Ana,Bo\nLeak,8,6,3,5,2,4",
            ["Ana", "Bo"],
        ),
        ("Mode,S1,S2,O1,O2,D1,D2\nLeak,8,6,3,5,2,4", ["E1", "E2"]),
        ("Mode,E1_S,E1_O,E1_D,E2_S,E2_O,E2_D\nLeak,8,3,2,6,5,4", ["E1", "E2"]),
        ("Mode,S,O,D,S,O,D\nLeak,8,3,2,6,5,4", ["E1", "E2"]),
        (",Ana,,,Bo,,,Mean,,\nMode,S,O,D,S,O,D,S,O,D\nLeak,8,3,2,6,5,4,7,4,3", ["Ana", "Bo"]),
        ("Mode,Expert,S,O,D\nLeak,Ana,8,3,2\n,Bo,6,5,4", ["Ana", "Bo"]),
    ],
)
def test_each_expert_has_a_block_of_columns_or_a_row(sheet, content, experts):
    study = sheet(content)
    assert [opinion.expert for opinion in study.opinions] == experts
    assert ratings(study) == [(8, 3, 2), (6, 5, 4)]
    assert [mode.classic_rpn for mode in assessed(study)] == [7 * 4 * 3]


@pytest.mark.parametrize(
    "header",
    [
        "Mode,S,O,D,Recommended action,S,O,D",
        "Mode,S,O,D,Owner,New S,New O,New D",
        ",,,,Action results,,,\nMode,S,O,D,Owner,S,O,D",
        ",Before,,,,After,,\nMode,S,O,D,Owner,S,O,D",
    ],
)
def test_ratings_after_action_are_not_a_second_expert(sheet, header):
    warnings = []
    assert ratings(sheet(header + "\nLeak,8,3,2,Renew,8,1,1\n", warnings)) == [(8, 3, 2)]
    assert any("after action" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN + "Rust,12,1,1", r'(?s)row 4, column "S": 12 is outside the scale 1 to 10.*--scale'),
        (PLAIN + "Rust,4,3-4,1", "row 4, column \"O\": '3-4' is not a number"),
        (PLAIN + "Rust, bad,4,3,1", "row 4: more cells"),
        ("Mode,S,O,Det old,Det alarm\nLeak,8,3,2,1", "--column detection="),
        ("Mode,S,O\nLeak,8,3", "rates the detection"),
    ],
)
def test_a_sheet_that_cannot_be_read_for_certain_is_refused(sheet, content, words):
    with pytest.raises(InputError, match=words):
        sheet(content)


@pytest.mark.parametrize(
    ("rpns", "options", "words"),
    [
        ((48, 140, 6), {}, None),
        ((48, 999, 6), {}, "not the product of the ratings in row 3"),
        ((216, 80, 60), {}, "pass --reverse-detection"),
        ((216, 80, 60), {"reverse_detection": True}, None),
        ((48, 140, 6), {"reverse_detection": True}, "drop --reverse-detection"),
    ],
)
def test_the_sheets_own_rpn_checks_the_reading(sheet, rpns, options, words):
    warnings = []
    content = "Mode,S,O,D,RPN\nLeak,8,3,2,{}\nJam,5,4,7,{}\nRust,2,3,1,{}\n".format(*rpns)
    sheet(content, warnings, **options)
    assert [words in warning for warning in warnings] == ([True] if words else [])


def test_the_ends_of_another_scale_are_the_ends_of_the_standard_one(sheet):
    study = sheet("Mode,S,O,D\nLeak,5,1,3\n", scale="1-5")
    assert ratings(study) == [(10, 1, 5.5)]
    assert FmeaStudy.model_validate(study.model_dump(mode="json")).classic_scale.highest == 5
    [out] = assessed(study, Condition().with_settings({"FM1": "out"}))
    assert (out.occurrence, out.classic_rpn) == (5, 75)


def test_the_sheets_ids_are_kept_and_made_distinct(sheet):
    study = sheet("No.,Mode,S,O,D\n7,Leak,8,3,2\n,,8,4,2\n7-2,Jam,5,4,7\n")
    assert [item.id for item in study.items] == ["7", "7-3", "7-2"]


def test_the_worksheet_is_found_among_a_cover_and_a_key(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "crane.xlsx") as book:
        book.add_worksheet("Cover").write("A1", "Crane FMEA")
        key = book.add_worksheet("Key")
        key.write_row("A1", ["Rating", "Severity", "Occurrence", "Detection"])
        key.write_row("A2", [10, "Fatal", "Daily", "Never"])
        fmea = book.add_worksheet("Analysis")
        fmea.merge_range("A1:A2", "Failure mode")
        fmea.merge_range("B1:D1", "Ana")
        fmea.merge_range("E1:G1", "Bo")
        fmea.write_row("B2", "SODSOD")
        fmea.write_row("A3", ["Leak", 8, 3, 2, 6, 5, 4])
    study = read_worksheet(tmp_path / "crane.xlsx", WorksheetOptions(), [])
    assert [(o.expert, o.severity) for o in study.opinions] == [("Ana", 8), ("Bo", 6)]


def test_a_sheet_past_the_row_limit_is_refused(sheet, monkeypatch):
    monkeypatch.setattr(entries, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="limit of 1 rows"):
        sheet(PLAIN)


def run_convert(*arguments):
    return CliRunner().invoke(app, ["convert", *map(str, arguments)])


def test_a_converted_worksheet_is_the_same_study_and_is_never_overwritten(sheet, tmp_path):
    content = 'ID,Part,Mode,Cause,S,O,D\n007,Grúa,"=A1, ""big""",a;b,8,3,2\n1.10,,Jam,,5,4,7\n'
    study = sheet(content, scale="1-8", reverse_detection=True)
    paths = tmp_path / "crane.csv", tmp_path / "crane"
    assert run_convert(*paths, "--scale", "1-8", "--reverse-detection").exit_code == 0
    assert read_study_yaml(paths[1] / "study.yaml", []) == study
    assert "not empty" in str(run_convert(*paths).exception)


@pytest.mark.parametrize(
    "flag",
    [("--scale", "5-1"), ("--scale", "big"), ("--column", "size=B"), ("--encoding", "hex")],
)
def test_a_wrong_flag_is_named(flag):
    error = run_convert("crane.csv", "crane", *flag).exception
    assert isinstance(error, InputError)
    assert str(error).startswith(flag[0])


def test_no_scale_is_suggested_for_probabilities_beside_ratings(tmp_path):
    rows = ["Failure mode,Probability,S,D", "Leak,0.01,8,5", "Stop,0.1,2,5", "Wear,0.2,2,5"]
    (path := tmp_path / "sheet.csv").write_text("\n".join(rows))
    with pytest.raises(InputError, match="occurrence looks like a probability") as refusal:
        read_worksheet(path, WorksheetOptions(), [])
    assert "--scale" not in str(refusal.value)
