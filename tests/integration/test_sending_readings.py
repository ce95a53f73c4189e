"""An importer sends the values of one instant together, and still counts each."""

import json

from tests.live import ago, study_body
from tests.support import keelwatch

SIGNALS = {"rpm": {"unit": "rpm"}, "oil": {"unit": "bar"}}


def feed_for(api):
    """Of three values, one counts, one is overruled and one has no signal."""
    [tug] = api.new_fleet(study_body("tug-towing"), signals=SIGNALS)
    api.send(tug, {"kind": "reading", "signal": "oil", "value": 4, "time": ago(minutes=1)})
    values = {"rpm": 700, "oil": 3, "oyl": 1}
    return json.dumps({"asset": tug, "time": ago(hours=1), "kind": "readings", "values": values})


def test_send_counts_each_value(api, tmp_path):
    (tmp_path / "feed.jsonl").write_text(feed_for(api))
    done = keelwatch("send", tmp_path / "feed.jsonl", env=api.environment)
    assert "2 accepted (1 with no effect), 1 rejected" in done.stdout
    assert "line 1, 'oyl': unknown signal" in done.stderr
    assert "line 1, 'oil': accepted, but oil stays at 4 bar" in done.stderr


def test_the_api_counts_each_value(api):
    receipt = api.http.post("/api/v1/feeds", content=feed_for(api)).json()
    assert (receipt["accepted"], receipt["no_effect"], receipt["rejected"]) == (2, 1, 1)
    assert [each["place"] for each in receipt["remarks"]] == ["line 1, 'oyl'", "line 1, 'oil'"]
