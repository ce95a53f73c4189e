import json

from keelwatch.runtime import streams
from keelwatch_contracts import subjects
from tests.live import ago, eventually, fleet_upload, study_body, unique
from tests.support import keelwatch


def letters_about(api, asset):
    return [
        each for each in api.get("/dead-letters", limit=1000)["letters"] if each["asset"] == asset
    ]


async def test_an_update_that_came_before_its_asset_is_listed_and_counts_once_resent(
    api, jetstream
):
    study, late = study_body("tug-towing"), unique("late tug.")
    [tug] = api.new_fleet(study)
    outage = {"asset": late, "time": ago(minutes=1), "kind": "outage", "component": "FM02"}
    await jetstream.publish(subjects.updates(late), json.dumps(outage).encode())
    [first] = eventually(lambda: letters_about(api, late))
    assert json.loads(first["message"]) == {"updates": [outage]}
    listed = keelwatch("dead-letters", "list", env=api.environment).stdout
    assert f"{late}  " in listed
    assert f"unknown asset {late!r}" in listed

    assert api.call("POST", "/dead-letters/resend", {"ids": [first["id"]]})["done"] == [first["id"]]
    [second] = eventually(lambda: letters_about(api, late))
    assert second["id"] > first["id"]

    api.call("PUT", "/fleet", fleet_upload([study], [tug, late]))
    done = keelwatch("dead-letters", "resend", second["id"], first["id"], env=api.environment)
    assert (done.returncode, done.stdout) == (2, "1 dead letter sent again\n")
    assert done.stderr == f"dead letter {first['id']}: there is none with this id\n"
    api.at_level(late, "critical")
    assert letters_about(api, late) == []


async def test_what_cannot_be_resent_stays_until_it_is_discarded(api, jetstream):
    start = (await jetstream.stream_info(streams.DEAD)).state.last_seq
    await jetstream.publish(subjects.updates("ghost"), b"\xff" * 600_000)
    await jetstream.publish(subjects.summaries("fmea"), b"no summary")

    def new(**paging):
        return api.get("/dead-letters", **{"after": start} | paging)

    eventually(
        lambda: {letter["service"] for letter in new()["letters"]} == {"condition", "monitor"}
    )
    letters = new()["letters"]
    ids = [letter["id"] for letter in letters]
    assert new(limit=1) == {"letters": letters[:1], "next_after": ids[0]}
    answer = api.call("POST", "/dead-letters/resend", {"ids": ids})
    assert answer["done"] == []
    assert {refusal["reason"] for refusal in answer["refused"]} == {
        "only its beginning was kept; send it again from its source",
        "only updates and notifications can be sent again",
    }
    assert api.call("POST", "/dead-letters/discard", {"ids": ids}) == {"done": ids, "refused": []}
    assert not {letter["id"] for letter in new()["letters"]} & set(ids)
