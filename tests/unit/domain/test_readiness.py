"""The rules of readiness, on the ship of `tests/supply_vessel.py`."""

from itertools import combinations

import pytest

from keelwatch.domain.readiness import (
    Situation,
    mode_in_question,
    outages_of,
    readiness_of,
    rules_of,
)
from keelwatch.domain.single_failures import find_single_failures
from keelwatch.domain.suppositions import starting_point, with_parts_out
from keelwatch.errors import InputError
from keelwatch_contracts.methods import parse_study
from tests.supply_vessel import BLACKOUT, CARGO, CLASS, IN_TRANSIT
from tests.unit.domain.ship import DAY, HOUR, MINUTE, STUDIES, Ship, compiled, reading, signal

TITLES = {"blackout": "Blackout", "cargo": "Dropped load", "power": "Power"}


@pytest.fixture(autouse=True)
def _studies(monkeypatch):
    for study in (BLACKOUT, CARGO):
        monkeypatch.setitem(STUDIES, study["id"], parse_study(study))


def vessel(*out, in_transit=True, signals=None, **asset):
    ship = Ship("blackout", "cargo", group=CLASS, signals=signals or {}, **asset)
    if in_transit:
        ship.send({"asset": "ship", "time": ship.now} | IN_TRANSIT)
    for component in out:
        ship.report("outage", component)
    return ship


async def ask(ship, mode=None, *, lagging=(), now=None):
    state, config = ship.state, ship.config
    mode = mode_in_question(state, config, mode)
    start = starting_point(state, config, ship.fleet.assets[0], mode)

    def results(study, scenarios):
        conditions = [start.with_settings(with_parts_out(s, start, config)) for s in scenarios]
        return compiled(study).results(conditions)

    async def tops(scenarios):
        return [result.score for result in results("blackout", scenarios)]

    found = {
        row: await find_single_failures(need, config, outages_of(state), tops)
        for row, need in enumerate(rules_of(config, mode).requires)
        if need.no_single_failure
    }
    present = [results(study, [{}])[0] for study in ship.studies]
    now = now or ship.now
    return readiness_of(Situation(state, config, mode, present, found, TITLES, now, lagging))


def by_hand(out, not_fitted, mode):
    gone = {*out, *not_fitted} | ({"dg1", "dg2"} if "port" in out else set())
    running = len({"dg1", "dg2", "dg3"} - gone)
    blackout = not running or bool(gone & {"pump", "storm"}) or ("board" in gone and mode != "dp")
    no_go = {
        "transit": blackout,
        "dp": blackout or running < 2 or "eg" in gone,
        "closed": True,
        "lifting": "crane" in gone,
    }
    return "no_go" if no_go[mode] else "advisory" if out else "go"


@pytest.mark.parametrize("not_fitted", [[], ["dg3"], ["eg"]])
async def test_the_status_is_that_worked_out_by_hand_for_up_to_two_outages(not_fitted):
    parts = [each["id"] for each in CLASS["equipment"] if each["id"] not in not_fitted]
    for out in (each for size in range(3) for each in combinations(parts, size)):
        ship = vessel(*out, not_fitted=not_fitted)
        for mode in CLASS["modes"]:
            answer = await ask(ship, mode)
            assert answer.status == by_hand(out, not_fitted, mode), (out, mode)
            assert bool(answer.reasons) == (answer.status != "go")


async def test_reasons_name_the_equipment_and_what_clears_them_with_no_go_first():
    assert (await ask(vessel("port"), "dp")).reasons == [
        "Only 1 of Generator 1, Generator 2 and Generator 3 is in service, but this operation "
        "requires 2: Generator 1 is out of service as part of Port engine room and Generator 2 is "
        "out of service as part of Port engine room. Return Port engine room to service, and "
        "report the repair.",
        "One failure of Generator 3 would cause “Blackout” while Port engine room is out of "
        "service. Return Port engine room to service, and report the repair.",
        "Port engine room: out of service. Return Port engine room to service, and report the "
        "repair.",
    ]


async def test_a_single_point_of_the_design_is_not_blamed_on_an_outage():
    [finding] = (await ask(vessel("dg1"), "closed")).checks[0].findings
    assert finding.components == ["board"]  # not the pump, which is excepted, nor the storm
    assert finding.remedy.startswith("No repair clears this")


async def test_a_certain_top_event_fails_with_only_the_repairs_that_are_needed():
    [finding] = (await ask(vessel("pump", "dg1"), "dp")).checks[2].findings
    assert finding.problem == "“Blackout” is already certain while Fuel pump is out of service."


async def test_required_equipment_that_is_not_fitted_says_so():
    [reason] = (await ask(vessel(not_fitted=["eg"]), "dp")).reasons
    assert reason.startswith("Emergency generator is not fitted, but this operation requires it.")


async def test_weather_is_never_out_of_service():
    reasons = (await ask(vessel("storm"), "dp")).reasons
    assert len(reasons) == 3
    assert all("Storm" in reason and "service" not in reason for reason in reasons)


@pytest.mark.parametrize(("grade", "status"), [(4, "go"), (5, "advisory"), (7, "no_go")])
async def test_a_study_counts_by_its_level_only_in_the_modes_where_it_is_active(grade, status):
    """The crane is nearly all of the risk. Poor triples it, and critical makes it 30 times."""
    ship = vessel().report("inspection", "crane", grade=grade)
    assert (await ask(ship, "lifting")).status == status
    assert (await ask(ship)).status == ("advisory" if grade == 7 else "go")


async def test_a_test_is_overdue_before_the_state_has_noticed():
    ship = vessel()
    assert (await ask(ship, now=ship.now + 7 * DAY - MINUTE)).status == "go"
    early, late = await ask(ship, now=ship.now + 7 * DAY), await ask(ship.wait(8 * DAY))
    assert (early.status, early.reasons) == ("advisory", late.reasons)
    assert late.reasons[0].startswith("Emergency generator: test overdue since 8 Mar 2026")


async def test_each_doubt_alone_is_advisory():
    silent = vessel(signals={"heat": signal("pump", expected_every="10m")}).wait(HOUR)
    fast = vessel(signals={"heat": signal("pump")})
    for _ in range(5):
        fast.wait(MINUTE).send(reading(fast.now + 30 * MINUTE, 20))
    answers = {
        "the condition of Fuel pump is not known": await ask(silent),
        "fast": await ask(fast),
        "has not reported its mode": await ask(vessel(in_transit=False).report("repair")),
        "has never reported": await ask(Ship()),
        "it is behind": await ask(vessel(), lagging=["it is behind"]),
    }
    for words, answer in answers.items():
        assert (answer.status, [words in each for each in answer.reasons]) == ("advisory", [True])


async def test_an_asset_with_no_modes_has_a_readiness_and_no_mode_to_ask_about():
    ship = Ship().report("repair")
    assert ((answer := await ask(ship)).status, answer.mode) == ("go", None)
    assert (await ask(ship.report("outage", "dg1"))).status == "no_go"
    with pytest.raises(InputError, match="unknown mode 'dp'"):
        await ask(ship, "dp")


async def test_the_fingerprint_follows_the_reasons_and_not_a_drifting_grade():
    ship = vessel()
    assert (await ask(ship, "lifting")).fingerprint != (await ask(ship, "dp")).fingerprint
    seen = [
        (await ask(ship.report("inspection", "crane", grade=grade), "lifting")).fingerprint
        for grade in (5.1, 5.2, 7)
    ]
    assert seen[0] == seen[1] != seen[2]
