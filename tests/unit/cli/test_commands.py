import csv
import io

import pytest

from keelwatch.examples import STUDIES
from tests.ports import free_port
from tests.support import case_rows, keelwatch

TUG = STUDIES / "tug-towing" / "study.yaml"


def test_assess_prints_a_table_worst_first():
    lines = keelwatch("assess", TUG, "--set", "FM04=Very poor").stdout.splitlines()
    assert lines[1].startswith("Level warning")
    rows = [line.split() for line in lines if " FM" in line]
    assert (len(rows), rows[0][:2], rows[3][-2:]) == (23, ["1", "FM01"], ["very", "poor"])


def test_assess_writes_csv():
    rows = csv.DictReader(io.StringIO(keelwatch("assess", TUG, "--format", "csv").stdout))
    expected = {r["code"]: float(r["fuzzy_rpn"]) for r in case_rows("tug-towing", "expected.csv")}
    assert {row["id"]: float(row["score"]) for row in rows} == pytest.approx(expected, abs=1e-6)


def test_assess_ranks_a_worksheet_and_keeps_its_text_from_becoming_a_formula(tmp_path):
    (tmp_path / "sheet.csv").write_text("Failure mode,S,O,D\n=1+1,5,2,3\nCrack,4,1,2\n")
    done = keelwatch("assess", tmp_path / "sheet.csv", "--scale", "1-5", "--format", "csv")
    rows = csv.DictReader(io.StringIO(done.stdout))
    assert {row["name"]: float(row["classic_rpn"]) for row in rows} == {"'=1+1": 30, "Crack": 8}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("assess", TUG, "--set", "FM4=poor"), "--set FM4=poor: unknown component 'FM4'; did you"),
        (("assess", TUG, "--set", "FM04=8"), "--set FM04=8: '8' is not a grade"),
        (("assess", TUG, "--scale", "1-5"), f"{TUG}: not a worksheet"),
        (("assess", "absent.yaml"), "absent.yaml: no such file"),
        (("serve", "fmae"), "unknown service 'fmae'"),
        (("serve", "fmea"), "KEELWATCH_NATS_URL is not set"),
        (("status",), "no token for"),
    ],
)
def test_bad_input_gets_a_message_and_no_traceback(tmp_path, arguments, message):
    done = keelwatch(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith(message)


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "fleet.yaml").write_text("mine")
    assert keelwatch("init", tmp_path).returncode == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("fleet.yaml", "mine")
    ]


def test_the_stored_token_goes_only_to_its_own_system(tmp_path):
    (tmp_path / "url").write_text(f"http://127.0.0.1:{free_port()}")
    (tmp_path / "token").write_text("secret")
    elsewhere = {"KEELWATCH_URL": f"http://127.0.0.1:{free_port()}/other"}
    assert "no token for" in keelwatch("status", "--data-dir", tmp_path, env=elsewhere).stderr
