"""Order, repeats, voiding, rule 8 and replay, on a ship with every key and all five methods."""

import random
from operator import attrgetter

import pytest

from keelwatch.formats.fleet_files import FleetFile
from keelwatch.offline.replay import Replay
from tests.unit.domain.ship import DAY, HOUR, MINUTE, START, STUDIES, Ship, event, signal

NAMES = ("standby", "galley", "plant", "towing", "docking")
PARTS = {"machinery": ["backup", "pump-1", "FM1"], "deck": ["FM01", "B1", "lifeboat"]}
TESTED = {"backup": 7 * DAY, "lifeboat": 3 * DAY}
COMPONENTS = [name for parts in PARTS.values() for name in parts]
GROUP = {
    "equipment": [
        *({"id": system} for system in PARTS),
        *(
            {"id": name, "parent": system} | ({"test_interval": "3d"} if name == "lifeboat" else {})
            for system, parts in PARTS.items()
            for name in parts
        ),
    ],
    "modes": {
        "transit": {},
        "towing": {"factors": {"deck": 3, "machinery": 2}},
        "port": {"studies": ["standby"]},
    },
}
SIGNALS = {"rpm": {}, "heat": signal("engine", when={"signal": "rpm", "above": 300})}
SEEDS = pytest.mark.parametrize("seed", range(12))


def new_ship():
    ship = Ship(*NAMES, signals=SIGNALS, group=GROUP, factors={"backup": 2}, not_fitted=["FM02"])
    return ship.send(values(START, 0, 60)).wait(10 * DAY)


def values(time, rpm, heat):
    return {"asset": "ship", "time": time, "kind": "readings", "values": {"rpm": rpm, "heat": heat}}


def history(rng):
    """Events of the last nine days, each at a time of its own."""
    events = []
    for hours in sorted(rng.sample(range(24, 240), 14)):
        time = START + hours * HOUR
        kind = rng.choice(["test", "test", "mode", "outage", "repair", "repair", "inspection"])
        if kind == "mode":
            mode = rng.choice(list(GROUP["modes"]))
            events.append({"asset": "ship", "time": time, "kind": kind, "mode": mode})
        elif kind == "test":
            events.append(event(kind, time, rng.choice(list(TESTED)), passed=rng.random() < 0.7))
        elif kind == "inspection":
            events.append(event(kind, time, rng.choice(COMPONENTS), grade=rng.randint(2, 7)))
        else:
            events.append(event(kind, time, rng.choice(COMPONENTS)))
    return events


def sailed(events):
    ship = new_ship()
    for each in events:
        ship.send(each)
    return ship


def picture(ship):
    scores = {study: (each.score, each.level) for study, each in ship.results.items()}
    return ship.state.mode, ship.state.tests, ship.state.defects, ship.level, scores


def test_the_ship_has_all_five_methods():
    assert len({STUDIES[name].method for name in NAMES}) == 5


@SEEDS
def test_order_and_repeats_change_nothing(seed):
    events = history(rng := random.Random(seed))
    again = rng.sample(events * 2, 2 * len(events))
    assert picture(sailed(again)) == picture(sailed(events))


@SEEDS
def test_a_voided_event_leaves_the_ship_like_a_twin_that_never_had_it(seed):
    events = history(rng := random.Random(seed))
    ship, slips = sailed(events), rng.sample(events, 5)
    for slip in slips:
        ship.void(slip)
    assert picture(ship) == picture(sailed([each for each in events if each not in slips]))


@SEEDS
def test_what_failed_its_test_or_is_overdue_shows_and_has_an_alert_in_any_mode(seed):
    events, out, last = history(random.Random(seed)), set(), dict.fromkeys(TESTED, START)
    for each in events:
        if each["kind"] == "outage" or each.get("passed") is False:
            out.add(each["component"])
        elif each["kind"] == "repair":
            out.discard(each["component"])
        if each["kind"] == "repair" or each.get("passed"):
            last[each["component"]] = each["time"]
    ship = sailed(events).wait(MINUTE).settle()
    overdue = {name for name, interval in TESTED.items() if last[name] + interval < ship.now}
    assert ship.out == sorted(out)
    assert {test.id for test in ship.state.tests if test.due < ship.now} - out == overdue - out
    assert out | overdue <= {name for alert in ship.alerts.open for name in alert.components}
    assert ship.level != "normal" or not out | overdue


@SEEDS
def test_replay_gives_the_live_scores(seed):
    ship = sailed(history(rng := random.Random(seed)))
    for _ in range(4):
        ship.wait(5 * MINUTE).send(values(ship.now, rng.choice([0, 700]), rng.choice([60, 100])))
    replay = Replay(FleetFile(ship.fleet, {STUDIES[n].id: STUDIES[n] for n in NAMES}, None))
    rows = replay.rows(sorted(ship.record, key=attrgetter("counts_from")))
    assert {row.study: (row.score, row.level) for row in rows} == {
        study: (pytest.approx(each.score, rel=1e-9), each.level)
        for study, each in ship.results.items()
    }


def test_a_change_of_mode_alone_raises_no_alert_on_a_sound_ship():
    ship = Ship(*NAMES, signals={}, group=GROUP, factors={"backup": 2})
    for mode in ("towing", "port", "towing", "transit"):
        ship.send({"asset": "ship", "time": ship.now, "kind": "mode", "mode": mode}).settle()
        assert (ship.state.mode, ship.level, ship.notified) == (mode, "normal", [])


def test_a_pump_whose_spare_is_not_fitted_loses_the_plant_when_it_fails():
    def losses(**asset):
        ship = Ship("plant", signals={}, **asset).report("failure", "pump-1", downtime_hours=1.0)
        [summary] = ship.state.condition.record.summaries.values()
        return summary.losses

    assert (losses(), losses(not_fitted=["pump-2"])) == (0, 1)
