"""One ship with real studies on the test's own clock, by the functions that the services call."""

from datetime import UTC, datetime, timedelta
from functools import cache

from keelwatch.domain.alerts.context import AlertContext, AlertPolicy
from keelwatch.domain.alerts.levels import result_matters
from keelwatch.domain.alerts.outages import Interruption
from keelwatch.domain.alerts.rules import advance, card_matters, needs_results
from keelwatch.domain.arrivals import arrived
from keelwatch.domain.asset_config import StudyOutline, is_too_far_ahead
from keelwatch.domain.defects import asset_level
from keelwatch.domain.excerpts import NeedsRecordError
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.fold import fold
from keelwatch.domain.outdated import enter_outdated
from keelwatch.domain.record import AssetRecord, id_of
from keelwatch.domain.samples import Sample
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.alerts import AssetAlertState
from keelwatch_contracts.assessments import Summary
from keelwatch_contracts.fleet import Fleet
from keelwatch_contracts.methods import parse_study
from keelwatch_contracts.record import Correction
from keelwatch_contracts.state import AssetState
from keelwatch_contracts.updates import UPDATE, Voiding
from tests.support import example_study
from tests.unit.domain.model import HEAT
from tests.unit.methods.fault_tree.trees import tree
from tests.unit.methods.fmeca.builders import item, study_of
from tests.unit.methods.propulsion.plants import small_plant

START = datetime(2026, 3, 1, tzinfo=UTC)
SECOND, MINUTE = timedelta(seconds=1), timedelta(minutes=1)
HOUR, DAY = timedelta(hours=1), timedelta(days=1)
POLICY = AlertPolicy(delay=30 * SECOND, dead_band=0.25)
_TICK = timedelta(microseconds=1)


def _power(generator):
    """One generator out is critical. The fuel pumps and the fan hardly move the score."""
    gates = {
        "top": "or supply fuel air engine",
        "supply": f"and {generator} dg2",
        "fuel": "and pump spare",
        "air": "and fan louvre",
    }
    chances = {generator: 0.01, "dg2": 0.01, "pump": 1e-6, "spare": 1e-6, "engine": 1e-5}
    return tree(gates, chances | {"fan": 1e-6, "louvre": 1e-6}, id="power")


STUDIES = {
    "power": _power("dg1"),
    "power, renamed": _power("gen1"),
    "deck": tree({"top": "or FM1 FM2"}, {"FM1": 1e-3, "FM2": 1e-5}, id="deck"),
    "galley": study_of(item("FM1") | {"name": "Oven"}, item("FM2"), id="galley"),
    "galley, last week": study_of(item("FM1"), item("FM2"), id="galley", window="7d"),
    "plant": parse_study(small_plant()),
    "towing": example_study("tug-towing"),
    "docking": example_study("dry-dock"),
    "standby": tree(
        {"top": "and mains backup"},
        {},
        id="standby",
        items=[
            {"id": "mains", "probability": 0.01},
            {"id": "backup", "standby_rate_per_hour": 1e-4, "test_interval": "7d"},
        ],
    ),
}


@cache
def compiled(name):
    return compile_study(STUDIES[name])


def signal(component, **fields):
    return {"component": component, "unit": "degC", "grades": HEAT} | fields


def event(kind, time, component="pump", **fields):
    return {"asset": "ship", "kind": kind, "time": time, "component": component} | fields


def reading(time, value, name="heat"):
    return {"asset": "ship", "kind": "reading", "time": time, "signal": name, "value": value}


class Ship:
    """Plays `condition`, the engines and `monitor`. States are stored as JSON between steps."""

    def __init__(self, *studies, shuffle=lambda news: None, **fleet):
        self.now, self.due, self.changed_at = START, None, START
        self.state, self.alerts = AssetState(asset="ship"), AssetAlertState(asset="ship")
        self.record, self.notified, self.cleared, self.results = [], [], [], {}
        self.logbook, self.stored = AssetRecord(), []
        self.engines_run, self.shuffle = True, shuffle
        self.apply(*studies, **fleet)

    def apply(self, *studies, signals=None, group=None, **asset):
        self.studies = {STUDIES[name].id: name for name in studies or ["power"]}
        signals = {"heat": signal("pump")} if signals is None else signals
        self.fleet = Fleet.model_validate(
            {
                "classes": {
                    "c": {"studies": list(self.studies), "signals": signals} | (group or {})
                },
                "assets": [{"id": "ship", "class": "c"} | asset],
            }
        )
        self.outlines = {key: StudyOutline.of(STUDIES[name]) for key, name in self.studies.items()}
        self.fleet_index = FleetIndex(self.fleet, self.outlines)
        assert not list(self.fleet_index.problems()) or not group
        self.config = self.fleet_index.config("ship")
        self.state.revision += 1  # as a study's new revision does
        self._fold([], same_fleet=False)

    def send(self, *raws, then=None):
        """One message that arrives now. It was stored under the configuration `then`."""
        updates = [UPDATE.validate_python(raw) for raw in raws]
        refused = [each for each in updates if is_too_far_ahead(each.time, self.now)]
        stamped = arrived([each for each in updates if each not in refused], self.now)
        for each in stamped:
            parts = each.readings() if isinstance(each, Sample) else [each]
            self.record += [part.model_copy(update={"received": each.received}) for part in parts]
        stamped += [Sample.of(each, self.now, refused=True) for each in refused]
        self._fold([(each, then or self.config) for each in stamped])
        return self

    def report(self, kind, component="pump", **fields):
        """An event with the right time, a second after whatever came before."""
        return self.wait(SECOND).send(event(kind, self.now, component, **fields))

    def wait(self, span):
        end = self.now + span
        while (time := min(filter(None, (self.due, self.alerts.due)), default=end)) < end:
            assert time >= self.now - _TICK, "a deadline was left in the past"
            self.now = time + _TICK
            if self.due == time:
                self._fold([])
            else:
                self._advance()
        self.now = end
        return self

    def settle(self):
        """Wait until the state has been still for longer than any delay."""
        self.wait(3 * MINUTE)
        while self.now < self.changed_at + 3 * MINUTE:
            self.wait(MINUTE)
        return self

    def handle(self, state="acknowledged"):
        until = self.now + 30 * DAY if state == "shelved" else None
        for alert in self.alerts.open:
            alert.enter(state, state, self.now, by="mate", until=until)
        self.notified = []
        return self

    @property
    def level(self):
        return asset_level(self.results.values(), self.state.defects)

    @property
    def out(self):
        return sorted(defect.id for defect in self.state.defects if defect.out)

    @property
    def open(self):
        return [(each.kind, each.level, each.state, each.components) for each in self.alerts.open]

    def correct(self, **parts):
        """Store a correction, as the gateway does, and let the ship take it."""
        decision = Voiding(by="mate", at=self.now, reason="a slip")
        self._store(Correction(asset="ship", decision=decision, **parts))
        self._fold([], needs_record=True)
        return self

    def void(self, raw):
        return self.correct(void=self.logbook.reports_of(UPDATE.validate_python(raw)))

    def restart(self):
        """The record is read again from what was stored."""
        stored, self.stored, self.logbook = self.stored, [], AssetRecord()
        for each in stored:
            self._store(each)
        return self

    def _store(self, entry):
        self.stored.append(entry)
        self.logbook.sequence = len(self.stored)
        if isinstance(entry, Correction):
            self.logbook.correct(entry)
        else:
            self.logbook.add(entry, len(self.stored))

    def _draft(self, addressed, same_fleet, record):
        state = AssetState.model_validate_json(self.state.model_dump_json(by_alias=True))
        fitting, all_fit = enter_outdated(state, addressed, self.fleet_index)
        options = {"same_fleet": same_fleet and all_fit, "record": record}
        return state, *fold(state, fitting, self.fleet_index, self.now, **options)

    def _fold(self, addressed, same_fleet=True, needs_record=False):
        known = set(self.logbook.events)
        for each, _ in addressed:
            if not isinstance(each, Sample):
                self._store(each)
                needs_record = True
        try:
            record = self.logbook if needs_record else None
            state, change, self.due = self._draft(addressed, same_fleet, record)
        except NeedsRecordError:
            state, change, self.due = self._draft(addressed, same_fleet, self.logbook)
        self.state, news = state, []
        if events := [
            e for e, _ in addressed if isinstance(e, Interruption) and id_of(e) not in known
        ]:
            news.append(lambda: self._advance(events=events))
        if change != "quiet" or not same_fleet:
            self.changed_at = self.now
            news.append(self._take_card)
        if change == "graded" or not same_fleet:
            self.results = {key: self._assess(name) for key, name in self.studies.items()}
            news += [lambda key=key: self._take_result(key) for key in self.results]
        self.shuffle(news)
        for deliver in news:
            deliver()

    def _assess(self, name):
        [fields] = compiled(name).result_fields([self.state.condition])
        revisions = {"study_revision": 1, "state_revision": self.state.revision}
        return Summary(**fields, **revisions, asset="ship", changed_at=self.state.changed_at)

    def _take_card(self):
        if card_matters(self.alerts, self.state, POLICY):
            self._advance()

    def _take_result(self, study):
        if self.engines_run and result_matters(self.alerts, self.results[study], POLICY):
            self._advance({study: self.results[study]})

    def _advance(self, results=None, events=()):
        """Every write is followed up by another step, and at rest missed results are sent again."""
        stored = self.alerts.model_dump_json(by_alias=True)
        alerts = AssetAlertState.model_validate_json(stored)
        context = AlertContext(alerts, self.state, self.config, self.outlines, POLICY, self.now)
        advance(context, results or {}, events)
        self.notified += [alert for notice in alerts.notices for alert in notice.alerts]
        self.cleared += alerts.cleared
        alerts.notices, alerts.cleared = [], []
        self.alerts = alerts
        if alerts.model_dump_json(by_alias=True) != stored:
            self._advance()
        elif needs_results(context):
            for study in self.results:
                self._take_result(study)
