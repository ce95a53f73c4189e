import json
import random
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from keelwatch.runtime.ports import LOOPBACK
from tests import live
from tests.live import OIL_PRESSURE, ago, study_body, unique
from tests.support import clean_environment, keelwatch, public_data
from tests.unit.feeds.commands import file_of, run

WATER = {"component": "FM13", "unit": "K", "grades": {333.15: "normal", 373.15: "poor"}}


def outage(asset):
    return {"asset": asset, "time": ago(minutes=1), "kind": "outage", "component": "FM02"}


@pytest.fixture
def tug(api):
    signals = {"oil": OIL_PRESSURE, "water": WATER}
    return api.new_fleet(study_body("tug-towing"), signals=signals)[0]


def post(api, body, **mapping):
    return api.http.post("/api/v1/feeds", content=body, params={"mapping": json.dumps(mapping)})


def test_the_signal_k_sample_moves_an_asset_by_send(api, tug):
    path = public_data("field-data", "signalk", "docs-data_model.json")
    options = ("--asset", tug, "--signal", "propulsion.0.boostPressure=oil")
    done = keelwatch("send", path, *options, env=api.environment)
    assert (done.returncode, done.stdout) == (0, "1 accepted, 0 rejected, 4 skipped\n")
    api.settled(tug, lambda results: results["level"] in ("warning", "critical"))


def test_the_iso_19848_sample_moves_an_asset_by_the_api(api, tug):
    folder = public_data("field-data", "iso19848")
    files = (folder / name for name in ("DataChannelList.json", "TimeSeriesData.json"))
    body = b"".join(file.read_bytes() for file in files)
    response = post(api, body, asset=tug, signals={"0010": "water"})
    assert (response.status_code, response.json()["accepted"]) == (202, 3)
    assert sum(group["count"] for group in response.json()["skipped"]) == 11
    api.at_level(tug, "watch")


def test_the_api_reports_each_bad_row_and_refuses_a_feed_that_lacks_an_option(api, tug):
    rows = f"Log\ntime,oil [kPa]\n{ago(hours=1)},10000\nsoon,1\n{ago(hours=-2)},1\n"
    receipt = post(api, rows, asset=tug).json()
    assert (receipt["accepted"], receipt["rejected"]) == (1, 2)
    assert [r["place"] for r in receipt["remarks"]] == ["row 4", 'row 5, column "oil [kPa]"']
    assert receipt["warnings"] == ["the body, row 1: skipped, being above the header"]
    api.at_level(tug, "watch")
    for body, mapping, cause in (
        ("time,oil\n2026-03-01 10:00,1", {"asset": tug}, "the body, row 2: "),
        (rows, {"timezone": "Mars"}, "mapping.timezone: unknown time zone"),
        ("", {}, "the body: the table is empty"),
        ('{"\\ud800": 1, "kind": "\\ud800"}', {}, "no update was accepted"),
    ):
        response = post(api, body, **mapping)
        assert (response.status_code, response.json()["detail"][: len(cause)]) == (422, cause)


def test_a_log_sent_twice_counts_once_and_stays_marked_as_assumed(api):
    items = [{"id": "pump", "defect_rank": 3, "detectability": 2}]
    [asset] = api.new_fleet({"id": unique("log"), "method": "fmeca", "items": items})
    options = {"asset": asset, "timezone": "UTC", "assume": {"downtime_hours": 4}}
    for days in ("11", "11", "112"):
        log = "date,component\n" + "".join(f"2026-03-0{day},pump\n" for day in days)
        assert post(api, log, **options).json()["accepted"] == len(days)
    flags = ["Assumed: the downtime of 3 of 3 failures."]
    api.settled(asset, lambda results: results["assessments"][0]["flags"] == flags)


def test_send_and_replay_end_at_the_same_scores_for_a_shuffled_record(api, tmp_path):
    studies = [study_body(name) for name in ("tug-towing", "blackout", "dragline")]
    signals = {"oil": OIL_PRESSURE | {"component": "generator-1", "smoothing": "5h"}}
    assets = api.new_fleet(*studies, assets=2, signals=signals)
    chance, record = random.Random(1), []
    for asset in assets:
        events = [{"kind": "reading", "signal": "oil", "value": 100}]
        events += ({**events[0], "value": chance.uniform(60, 140)} for _ in range(600))
        for study in studies:
            components = [item["component"] or item["id"] for item in study["items"]][1:4]
            for kind in ("outage", "failure", "repair", "repair") * 4:
                events.append({"kind": kind, "component": chance.choice(components)})
        chance.shuffle(events)
        record += (e | {"asset": asset, "time": ago(minutes=k)} for k, e in enumerate(events))
    chance.shuffle(record)
    path = file_of(tmp_path, *record)
    files = [file_of(tmp_path, study, name=f"{study['id']}.json").name for study in studies]
    fleet = live.fleet_upload(studies, assets, signals)["fleet"]
    fleet["classes"]["test"]["studies"] = files
    replayed = run("replay", file_of(tmp_path, fleet, name="fleet.json"), path, "--format=json")
    rows = map(json.loads, replayed.stdout.splitlines())
    last = {(row["asset"], row["study"]): (row["score"], row["level"]) for row in rows}
    assert len(set(last.values())) > 3

    assert keelwatch("send", path, env=api.environment).stdout == "1,298 accepted, 0 rejected\n"
    for asset in assets:
        api.settled(
            asset,
            lambda results: all(
                (each["score"], each["level"]) == last[results["id"], each["study"]]
                for each in results["assessments"]
            ),
        )


def test_a_line_in_a_pipe_is_sent_before_the_pipe_ends(api, tug):
    command = [sys.executable, "-m", "keelwatch", "send", "-"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=clean_environment() | api.environment, **pipes) as send:
        print(json.dumps(outage(tug)), file=send.stdin, flush=True)
        api.at_level(tug, "critical")
        assert send.communicate("oops\n")[0] == "1 accepted, 1 rejected\n"


def test_send_tries_again_through_an_outage(tmp_path):
    answers = [(503, {"detail": "NATS is down."}), (202, {"accepted": 1, "rejected": []})]

    class Gateway(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            status, body = answers.pop(0)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

    with HTTPServer((LOOPBACK, 0), Gateway) as server:
        threading.Thread(target=server.serve_forever).start()
        url = f"http://{LOOPBACK}:{server.server_port}"
        environment = {"KEELWATCH_URL": url, "KEELWATCH_TOKEN": "any"}
        done = keelwatch("send", file_of(tmp_path, outage("tug")), env=environment)
        server.shutdown()
    assert (done.returncode, done.stdout) == (0, "1 accepted, 0 rejected\n")
    assert "NATS is down. Trying again" in done.stderr
