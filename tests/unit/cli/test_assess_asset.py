"""`assess` on an asset of a fleet file."""

import json

import pytest

from keelwatch.errors import InputError
from keelwatch.examples import FLEET
from tests.unit.feeds.commands import file_of, run


def assess(asset, *options):
    return run("assess", FLEET, "--asset", asset, *options).stdout


@pytest.mark.parametrize("asset", ["psv-01", "psv-02", "psv-03"])
@pytest.mark.parametrize("mode", ["port", "transit", "dp"])
def test_a_sound_ship_is_normal_and_an_outage_scores_as_in_a_replay(asset, mode, tmp_path):
    options = ("--mode", mode, "--format", "json", "--study")
    about = {"asset": asset, "time": "2026-03-01T10:00:00Z"}
    updates = ({"kind": "mode", "mode": mode}, {"kind": "outage", "component": "dg1"})
    record = file_of(tmp_path, *(about | update for update in updates))
    rows = run("replay", FLEET, record, "--format", "json").stdout.splitlines()
    assert len(rows) == 2
    for row in map(json.loads, rows):
        sound = json.loads(assess(asset, *options, row["study"]))
        assert (sound["level"], sound["score"]) == ("normal", sound["baseline"])
        worse = json.loads(assess(asset, *options, row["study"], "--set", "dg1=out"))
        assert worse["score"] == pytest.approx(row["score"], rel=1e-12)
        assert worse["score"] > sound["score"]


@pytest.mark.parametrize("form", ["table", "html"])
def test_all_of_an_assets_studies_are_shown_by_default(form):
    shown = assess("psv-03", "--format", form)
    assert "Loss of position on DP" in shown
    assert "Loss of main and emergency power" in shown


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--mode", "dpp"], "--mode: unknown mode"),
        (["--study", "blackout"], "--study: unknown study"),
        (["--set", "radar-reference=out"], "not fitted on psv-03"),
        (["--format", "json"], "pass --study"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        assess("psv-03", *options)
