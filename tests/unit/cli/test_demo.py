from datetime import UTC, datetime, timedelta

from keelwatch.cli.demo.simulator import Simulator
from keelwatch.cli.fleet import load
from keelwatch.domain.asset_config import StudyOutline
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.fold import fold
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
