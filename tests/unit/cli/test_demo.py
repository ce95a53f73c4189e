from datetime import UTC, datetime, timedelta

from keelwatch.cli.demo.simulator import Simulator
from keelwatch.cli.fleet import load
from keelwatch.domain.asset_config import StudyOutline
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.fold import fold
from keelwatch.domain.record import id_of
from keelwatch.examples import FLEET
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.methods import STUDY_TYPES
from keelwatch_contracts.state import AssetState


def test_the_simulation_is_marked_and_soon_moves_every_method():
    fleet, studies = load(FLEET)
    fleet_index = FleetIndex(fleet, {study.id: StudyOutline.of(study) for study in studies})
    compiled = {study.id: compile_study(study) for study in studies}
    states = {asset: AssetState(asset=asset) for asset in fleet_index.assets}
    simulator, raised = Simulator(fleet_index, {}, seed=1), {}
    for tick in range(40):
        now = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=tick)
        for update in simulator.tick(now):
            assert update.simulated
            assert fleet_index.objection(update, now) is None
            fold(states[update.asset], [update], fleet_index, now)
        for state in states.values():
            for study in state.studies:
                if compiled[study.id].results([state.condition])[0].level != "normal":
                    raised.setdefault(study.method, tick)
    assert raised.keys() == STUDY_TYPES.keys()
    assert raised["fmea"] < 10


def test_each_simulated_slip_is_soon_voided_or_corrected():
    fleet, studies = load(FLEET)
    fleet_index = FleetIndex(fleet, {study.id: StudyOutline.of(study) for study in studies})
    simulator, sent, verbs = Simulator(fleet_index, {}, seed=1), {}, set()
    for tick in range(600):
        now = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=tick)
        sent |= {id_of(u): u for u in simulator.tick(now) if not u.kind.startswith("reading")}
        for amendment in simulator.amendments(now):
            assert sent[amendment.event_id].asset == amendment.asset
            assert amendment.body["reason"].startswith("Simulated: ")
            verbs.add(amendment.verb)
    assert verbs == {"void", "correct"}
    assert all(event.note.startswith("Simulated: ") for event in sent.values() if event.note)
    assert any(event.work_order for event in sent.values())


def test_the_ships_change_modes_stop_engines_and_leave_one_test_overdue():
    fleet, studies = load(FLEET)
    fleet_index = FleetIndex(fleet, {study.id: StudyOutline.of(study) for study in studies})
    states = {asset: AssetState(asset=asset) for asset in ("psv-01", "psv-02", "psv-03")}
    simulator, modes, speeds = Simulator(fleet_index, {}, seed=1), set(), set()
    for tick in range(200):
        now = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=tick)
        for update in (each for each in simulator.tick(now) if each.asset in states):
            fold(states[update.asset], [update], fleet_index, now)
            if update.asset == "psv-01" and update.kind == "mode":
                modes.add(update.mode)
            elif update.kind == "readings":
                speeds.add(update.values["dg4.rpm"])
        if tick == 5:  # engines are stopped, and none has begun to wear
            assert not any(state.condition.grades for state in states.values())
    assert (modes, speeds) == ({"port", "transit", "dp"}, {0, 720})
    overdue = {name: list(state.condition.untested_hours) for name, state in states.items()}
    assert overdue == {"psv-01": [], "psv-02": ["emergency-generator"], "psv-03": []}
