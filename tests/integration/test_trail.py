from datetime import UTC, datetime, timedelta

import redis

from keelwatch.stores import results as cache
from keelwatch_contracts import Summaries, Summary, subjects
from tests.live import eventually, study_body


async def test_a_long_trail_is_thinned_without_losing_a_short_peak(shared_system, jetstream):
    api = shared_system.api
    [asset] = api.new_fleet(study_body("tug-towing"))
    first, start = api.get(f"/assets/{asset}")["assessments"][0], datetime.now(UTC)

    with redis.Redis.from_url(shared_system.redis_url, decode_responses=True) as client:

        def trail():
            points = client.hget(cache.ASSET + asset, "trail").split()
            return [tuple(map(int, point.split(":"))) for point in points]

        for step in range(1, 121):
            changes = {
                "level": "critical" if step == 40 else "normal",
                "progress": step % 50 / 100,
                "state_revision": first["state_revision"] + step,
                "changed_at": start + timedelta(minutes=step),
            }
            message = Summaries(summaries=[Summary(**first | changes)], resent=True)
            await jetstream.publish(subjects.summaries("fmea"), message.model_dump_json().encode())
            expected = step % 50 + 300 * (step == 40)
            eventually(lambda expected=expected: trail()[-1][1] == expected)

        assert len(trail()) < 70
        assert (int(start.timestamp()) + 40 * 60, 340) in trail()
        assert trail() == sorted(trail())
