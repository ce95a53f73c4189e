"""`events`, `imports`, `void`, `unvoid` and `correct`, against a running system."""

import json
import os
import pty
import re
import subprocess
import sys

import pytest

from tests.live import OUTAGE, ago, eventually, fleet_upload, study_body, unique
from tests.support import clean_environment, keelwatch

LOG = """Time,Component,Downtime hours,Work order,Remarks
2026-01-05 08:00,FM01,2,wo-1,=leaking
2026-01-06 08:00,FM05,3,wo-2,"cracked, welded"
"""


@pytest.fixture
def ship(api):
    """A tug that keeps Oslo's time. Its id needs quoting in a URL."""
    upload = fleet_upload([study_body("tug-towing")], [name := unique("tug #ø")])
    upload["fleet"]["assets"][0]["timezone"] = "Europe/Oslo"
    api.call("PUT", "/fleet", upload, all=True)
    return name


def run(api, *arguments, status=0):
    done = keelwatch(*arguments, env=api.environment)
    assert done.returncode == status, done.stderr
    return done


def listed(api, ship, *options):
    lines = run(api, "events", ship, "--format", "json", *options).stdout.splitlines()
    return [json.loads(line) for line in lines]


def send_log(api, ship, folder):
    (file := folder / "log.csv").write_text(LOG)
    done = run(api, "send", file, "--asset", ship)
    assert done.stdout == "2 accepted, 0 rejected\n"
    return re.search(r"keelwatch void --import (\w+) --reason", done.stderr)[1]


def test_an_event_is_voided_restored_and_corrected_by_the_start_of_its_id(api, ship):
    api.send(ship, OUTAGE | {"note": "seized"})
    [header, row] = run(api, "events", ship).stdout.splitlines()
    assert "Voided" not in header
    short = row.split()[0]

    assert "--reason" in run(api, "void", ship, short, status=2).stderr
    assert "has no event" in run(api, "void", ship, "x", "--reason", "slip", status=2).stderr
    run(api, "void", ship, short, "--dry-run")
    assert len(listed(api, ship)) == 1
    assert ": a slip" in run(api, "void", ship, short, "--reason", "a slip").stdout
    assert "void already" in run(api, "void", ship, short, "--reason", "again").stderr
    assert not listed(api, ship)
    run(api, "unvoid", ship, short, "--reason", "it was right")

    correct = ("correct", ship, short, "--reason", "wrong day")
    assert "no time of day" in run(api, *correct, "--time", "2026-01-05", status=2).stderr
    assert "happens twice" in run(api, *correct, "--time", "2025-10-26 02:30", status=2).stderr
    right = ("--time", "2026-01-05 08:00", "--kind", "inspection", "--grade", "5", "--note", "")
    assert "5 Jan 2026, 08:00 UTC+1" in run(api, *correct, *right).stdout
    [event] = listed(api, ship)
    assert (event["time"], event["grade"], event.get("note")) == ("2026-01-05T07:00:00Z", 5, None)


def test_a_start_that_several_ids_share_voids_nothing(api, ship):
    api.send(ship, *(OUTAGE | {"time": ago(days=n)} for n in range(17)))
    starts = [event["event_id"][0] for event in listed(api, ship)]
    shared = max(starts, key=starts.count)
    assert "give more" in run(api, "void", ship, shared, "--reason", "slip", status=2).stderr
    assert len(listed(api, ship)) == 17


def test_a_file_is_one_import_that_can_be_listed_previewed_and_undone(api, ship, tmp_path):
    name = send_log(api, ship, tmp_path)
    assert re.search(f"{name} .* log.csv", run(api, "imports", "--asset", ship).stdout)
    [event] = listed(api, ship, "--import", name, "--since", "2026-01-06")
    assert (event["note"], event["work_order"]) == ("cracked, welded", "wo-2")
    assert ",'=leaking," in run(api, "events", ship, "--format", "csv").stdout

    preview = run(api, "void", "--import", name, "--dry-run").stdout
    assert "Afterwards" in preview
    assert preview.endswith("2 events would be voided\n")
    assert len(listed(api, ship)) == 2
    decision = ("--import", name, "--reason", "wrong ship", "--yes")
    assert run(api, "void", *decision).stdout == "2 events voided\n"
    assert not listed(api, ship)
    assert run(api, "unvoid", *decision).stdout == "2 events restored\n"


def test_on_a_terminal_an_import_is_voided_only_after_a_yes(api, ship, tmp_path):
    name = send_log(api, ship, tmp_path)
    for answer, status, left in ((b"n\n", 1, 2), (b"y\n", 0, 0)):
        keyboard, terminal = pty.openpty()
        with os.fdopen(keyboard, "wb", buffering=0) as keys, os.fdopen(terminal) as stdin:
            keys.write(answer)
            done = subprocess.run(
                [sys.executable, "-m", "keelwatch", "void", "--import", name, "--reason", "slip"],
                stdin=stdin,
                capture_output=True,
                env=clean_environment() | api.environment,
                timeout=120,
                check=False,
            )
        assert (done.returncode, len(listed(api, ship))) == (status, left), done.stderr


@pytest.mark.parametrize("form", ["the API's answer", "json", "csv"])
def test_the_whole_logbook_replays_to_the_live_score(api, tmp_path, form):
    [ship] = api.new_fleet(study := study_body("tug-towing"))
    worn = {"kind": "inspection", "component": "FM02", "grade": 5.5, "note": "two\nlines"}
    closed = {"kind": "failure", "component": "FM01", "downtime_hours": 2, "downtime_assumed": True}
    api.send(ship, worn, closed, OUTAGE)
    api.at_level(ship, "critical")
    [slip] = listed(api, ship, "--kind", "outage")
    run(api, "void", ship, slip["event_id"], "--reason", "slip")

    (tmp_path / "study.json").write_text(json.dumps(study))
    fleet = fleet_upload([{"id": "study.json"}], [ship])["fleet"]
    (tmp_path / "fleet.yaml").write_text(json.dumps(fleet))
    (tmp_path / "record").write_text(
        run(api, "events", ship, "--all", "--format", form).stdout
        if form in ("json", "csv")
        else api.request("GET", f"/assets/{ship}/events", all=True).text
    )
    done = run(api, "replay", tmp_path / "fleet.yaml", tmp_path / "record", "--format", "json")
    assert "2 replayed, 0 rejected, 1 skipped" in done.stderr
    score = pytest.approx(json.loads(done.stdout.splitlines()[-1])["score"])
    eventually(lambda: api.settled(ship)["assessments"][0]["score"] == score)
