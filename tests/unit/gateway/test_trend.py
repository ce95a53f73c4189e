from datetime import UTC, datetime, timedelta

import pytest

from keelwatch.gateway.assets.history import PastResult
from keelwatch.gateway.assets.timeline import thinned
from keelwatch.gateway.assets.trend import trends_of

NOW = datetime(2026, 3, 1, tzinfo=UTC)


def trail(*points):
    """Each point is so many hours ago, with its urgency in hundredths."""
    return "".join(f"{int(NOW.timestamp() - 3600 * hours)}:{value} " for hours, value in points)


@pytest.mark.parametrize(
    ("points", "move", "hours"),
    [
        ([(30, 0), (5, 350), (2, 120), (1, 123)], "eased", 2),
        ([(30, 98), (3, 101)], "rose", 3),
        ([(40, 0), (30, 250)], "steady", 24),
    ],
)
def test_the_trend_is_the_latest_notable_move_of_the_last_day(points, move, hours):
    trend = trends_of({"a": trail(*points)}, NOW)[1]["a"]
    assert (trend.move, trend.since) == (move, NOW - timedelta(hours=hours))


def test_all_assets_share_a_window_and_nothing_is_drawn_before_a_trail_starts():
    window, trends = trends_of({"old": trail((5, 0)), "new": trail((3, 200)), "none": ""}, NOW)
    assert window == timedelta(hours=6)
    assert trends["new"].line == "M50.0 20.0H100"
    assert "none" not in trends


def test_thinning_a_chart_keeps_a_short_peak_a_skipped_span_and_the_value_at_its_start():
    fixed = {"study": "s", "as_of": None, "score": 1, "baseline": 1, "study_revision": 1}
    points = [
        PastResult(
            **fixed,
            time=NOW + timedelta(seconds=k),
            level="critical" if k == 1234 else "normal",
            progress=0,
            state_revision=k,
            skipped_before=k == 2345,
        )
        for k in range(-50, 3000)
    ]
    kept = [point.state_revision for point in thinned(points, NOW, NOW + timedelta(hours=10))]
    assert kept == sorted(kept)
    assert (kept[0], kept[-1]) == (-1, 2999)
    assert {1234, 2345} <= set(kept)
    assert len(kept) < 60
