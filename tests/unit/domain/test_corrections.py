"""After a correction, a ship is its twin that never had the slip."""

import random

import pytest

from keelwatch.domain.arrivals import arrived
from keelwatch.domain.effects import events_without_effect
from keelwatch.domain.record import id_of
from keelwatch_contracts.updates import UPDATE
from tests.unit.domain.ship import DAY, HOUR, MINUTE, SECOND, START, Ship, event, reading

STUDIES = ("power", "galley, last week", "plant", "deck")
PARTS = ("dg1", "dg2", "pump", "engine", "galley:FM1", "FM1")


def parsed(raw):
    return UPDATE.validate_python(raw)


def picture(ship):
    """All that a person sees, but for times of arrival and revisions."""
    ship.settle()
    results = {
        study: result.model_dump(include={"score", "level", "progress", "drivers", "flags"})
        for study, result in ship.results.items()
    }
    record = ship.state.condition.record
    return {
        "results": results,
        "defects": ship.state.defects,
        "record": record and record.model_dump(),
        "reported": ship.state.reported,
        "alerts": sorted(
            (each.kind, each.study, each.component, each.level) for each in ship.alerts.open
        ),
    }


def random_event(rng, number):
    """Each failure has a time or a work order of its own, so that the twin's record is plain."""
    time = START - rng.choice([HOUR, 30 * HOUR, 20 * DAY, 400 * DAY]) - number * MINUTE
    kind = rng.choice(["inspection", "outage", "failure", "failure", "repair"])
    fields = {"grade": rng.choice([2, 5, 6, 7])} if kind == "inspection" else {}
    if kind == "failure":
        fields = {
            "id": rng.choice([None, f"wo-{number}"]),
            "downtime_hours": rng.choice([None, 0.5, 50.0]),
        }
    return event(kind, time, rng.choice(PARTS), **fields)


def reports_of(raw, rng):
    """A failure may also come as a row of a log, under an id that its reader made up."""
    if raw["kind"] != "failure" or raw["id"] or rng.random() < 0.5:
        return [raw]
    return [raw, raw | {"id": f"row {raw['time']}", "downtime_hours": 3.0}]


@pytest.mark.parametrize("seed", range(40))
def test_a_ship_with_voided_and_corrected_events_equals_its_twin(seed):
    rng = random.Random(seed)
    ship, twin = Ship(*STUDIES, shuffle=rng.shuffle), Ship(*STUDIES)
    groups = [reports_of(random_event(rng, number), rng) for number in range(14)]
    readings = [reading(START - hours * HOUR, rng.choice([60, 80])) for hours in range(seed % 3)]
    steps = [[("send", raw) for raw in group] for group in groups] + [
        [("send", r)] for r in readings
    ]
    truth = list(readings)
    for number, (group, own) in enumerate(zip(groups, steps, strict=False)):
        fate = rng.choice(["kept", "kept", "voided", "corrected", "restored"])
        right = random_event(rng, 100 + number)
        if fate != "kept":
            own.insert(
                rng.randint(1, len(own)),
                ("correct", group[0], right if fate == "corrected" else None),
            )
        own += [("send", rng.choice(group))] * rng.randint(0, 2)
        own += [("restore", group[0])] * (fate == "restored")
        truth += {"voided": [], "corrected": [right]}.get(fate, group)
    while steps := [own for own in steps if own]:
        action, raw, *right = rng.choice(steps).pop(0)
        ship.wait(rng.choice([1, 1, 45]) * SECOND)
        if rng.random() < 0.2:
            ship.restart()
        if action == "send":
            ship.send(raw)
        elif action == "restore":
            ship.correct(restore=ship.logbook.reports_of(parsed(raw)))
        else:
            ids = ship.logbook.reports_of(parsed(raw))
            ship.correct(void=ids, replacement=right[0] and parsed(right[0]))
    # A last slip, so that no alert is left in its dead band by the order of the true events.
    slip = event("failure", ship.now - SECOND, "galley:FM2")
    ship.send(slip).settle().void(slip)
    twin.wait(ship.now - twin.now)
    if truth:
        twin.send(*truth)
    assert picture(ship) == picture(twin)


def test_voiding_an_outage_leaves_the_real_defect_which_a_repair_would_wipe_out():
    ship = Ship().report("inspection", "dg1", grade="poor").settle()
    before, slip = picture(ship), event("outage", ship.now, "dg1")
    assert ship.send(slip).settle().level == "critical"
    assert picture(ship.void(slip)) == before


def test_an_alert_that_a_slip_raised_is_not_held_by_the_dead_band():
    ship = Ship().report("inspection", "dg1", grade=4.6).settle()
    assert (ship.open, ship.results["power"].progress > 0.75) == ([], True)
    slip = event("inspection", ship.now, "dg1", grade="critical")
    assert ship.send(slip).settle().open
    assert ship.void(slip).open == []


def test_a_ship_whose_only_event_is_void_has_never_reported():
    slip = event("outage", START) | {"simulated": True}
    state = Ship().send(slip).void(slip).state
    assert (state.reported, state.simulated, state.defects) == (False, False, [])


def test_a_voided_outage_is_never_notified_as_a_past_one():
    slip = event("outage", START - HOUR)
    ship = Ship().send(slip).void(slip).settle().handle().report("repair").settle()
    assert ship.notified == []


def test_a_later_report_of_a_voided_failure_is_void_and_its_sender_is_told():
    slip = event("failure", START - HOUR, id="wo-1")
    ship, closing = Ship().send(slip).void(slip), slip | {"downtime_hours": 9.0}
    [(_, reason)] = events_without_effect(
        ship.logbook, arrived([parsed(closing)], ship.now), ship.config, ship.now
    )
    assert reason.startswith("this failure was voided by mate (a slip)")
    assert ship.send(closing).out == []


def test_a_corrected_failure_keeps_its_work_order_and_takes_later_reports():
    slip = event("failure", START - 9 * HOUR, id="wo-1")
    right = slip | {"time": START - 2 * HOUR}
    ship = Ship().send(slip).correct(void=[id_of(parsed(slip))], replacement=parsed(right))
    assert ship.send(slip).state.defects[0].out_since == right["time"]
    assert ship.send(right | {"downtime_hours": 1.0}).out == []


def test_an_import_is_voided_whole_and_its_corrected_rows_then_count():
    def rows(name, hours):
        return [
            event(
                "failure",
                START - day * DAY - hours * HOUR,
                "FM1",
                id=f"wo-{day}",
                downtime_hours=1.0,
                import_id=name,
            )
            for day in range(1, 6)
        ]

    def count():
        record = ship.state.condition.record
        return record.summaries["galley"].failures["FM1"][0] if record else 0

    ship = Ship("galley", signals={}).send(*rows("wrong", 0)[:3]).correct(void_import="wrong")
    ship.send(*rows("wrong", 0)[3:])  # these were still waiting
    assert count() == 0
    ship.send(*rows("right", 2))
    assert count() == 5
    assert len(list(ship.logbook.listed(voided=True))) == 10
    ship.correct(void_import="right").correct(restore_import="wrong")
    assert {each.import_id for _, each in ship.logbook.listed(voided=False)} == {"wrong"}


def test_a_note_a_work_order_and_a_sender_are_no_part_of_an_events_id():
    plain = event("outage", START)
    more = plain | {"note": "Seal", "work_order": "7", "by": "mate", "received": START + HOUR}
    assert (
        id_of(parsed(plain)) == id_of(parsed(more)) != id_of(parsed(plain | {"component": "fan"}))
    )


@pytest.mark.parametrize(
    "kinds", [("failure",), ("outage",), ("outage", "repair"), ("failure", "inspection")]
)
@pytest.mark.parametrize("hours", [None, 1.0, 1e5])
def test_no_number_of_events_makes_a_state_or_its_alerts_grow(kinds, hours):
    def size(count):
        fields = {"failure": {"downtime_hours": hours}, "inspection": {"grade": 5}}
        events = [
            event(kind, START - DAY - n * HOUR + place * MINUTE, "FM1", **fields.get(kind, {}))
            for n in range(count)
            for place, kind in enumerate(kinds)
        ]
        ship = Ship("galley", signals={}).send(*events).settle()
        return len(ship.state.model_dump_json()), len(ship.alerts.model_dump_json())

    for few, many in zip(size(250), size(750), strict=True):
        assert many < 1.02 * few


def test_a_reading_needs_the_record_only_once_a_failure_leaves_its_window():
    ship = Ship("power", "galley, last week")
    ship.send(event("failure", START - 6 * DAY, "FM1", downtime_hours=1.0), reading(START, 60))
    state, _, _ = ship._draft(
        [(arrived([parsed(reading(START + HOUR, 60))], START + HOUR)[0], ship.config)], True, None
    )
    assert state.condition.record.summaries["galley"].failures["FM1"][0] == 1
    ship.wait(2 * DAY).send(reading(ship.now, 60))
    assert ship.state.condition.record.summaries["galley"].failures == {}
