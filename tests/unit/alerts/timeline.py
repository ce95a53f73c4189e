"""One asset's alerts on a clock of the test's own, with the real ledger and the real rules."""

from datetime import UTC, datetime, timedelta

from keelwatch.domain.alerts.context import AlertContext, AlertPolicy
from keelwatch.domain.alerts.levels import result_matters
from keelwatch.domain.alerts.rules import advance, card_matters, needs_results
from keelwatch.domain.asset_config import StudyOutline
from keelwatch.domain.fleet_index import FleetIndex
from keelwatch.domain.fold import fold
from keelwatch.domain.revisions import next_revision
from keelwatch.domain.urgency import level_and_progress
from keelwatch_contracts.alerts import AssetAlertState
from keelwatch_contracts.assessments import Driver, Summary
from keelwatch_contracts.fleet import Fleet
from keelwatch_contracts.state import AssetState, StudyRef
from keelwatch_contracts.updates import UPDATE

START = datetime(2026, 3, 1, tzinfo=UTC)
POLICY = AlertPolicy(delay=timedelta(seconds=30), dead_band=0.25)
COMPONENTS = {"engine": {"pump": "Fuel pump", "fan": "Spare fan"}, "other": {"crane": "Crane"}}
STUDIES = {
    study: StudyOutline(StudyRef(id=study, method="fmea", revision=1, digest=""), parts, False)
    for study, parts in COMPONENTS.items()
}
PRESSURE = {"component": "pump", "grades": {2: "normal", 1: "poor"}, "expected_every": "10m"}


def at(seconds):
    return START + timedelta(seconds=seconds)


def event(kind, seconds, component="pump", **fields):
    fields |= {"asset": "tug", "kind": kind, "time": at(seconds)}
    return UPDATE.validate_python(
        fields if kind == "reading" else fields | {"component": component}
    )


def fleet_index(studies=("engine",), signals=None, assets=("tug",)):
    fleet = Fleet.model_validate(
        {
            "classes": {"tug": {"studies": studies, "signals": signals or {}}},
            "assets": [{"id": asset, "name": "Tug 1", "class": "tug"} for asset in assets],
        }
    )
    return FleetIndex(fleet, STUDIES)


class Timeline:
    """Plays the other services. An outage of the pump is critical; one of the fan is nothing."""

    def __init__(self, **fleet):
        self.now, self.urgency, self.writes = START, 0.0, 0
        self.alert_state, self.state = AssetAlertState(asset="tug"), AssetState(asset="tug")
        self.engine_runs = True
        self.notified = []
        """The second, action and level of each alert in each notice."""
        self.apply(**fleet)

    def apply(self, **fleet):
        self.fleet_index = fleet_index(**fleet)
        self.fold()

    def fold(self, *updates):
        fold(self.state, updates, self.fleet_index, self.now)
        if card_matters(self.alert_state, self.state, POLICY):
            self.step()

    def result(self, study="engine"):
        out = "pump" in self.state.condition.out
        level, progress = level_and_progress((3.5 if out else self.urgency) * (study == "engine"))
        grade = min(4 + self.urgency, 7)
        driver = Driver(id="F1", name="Fuel pump", component="pump", score=1, grade=grade, out=out)
        return Summary(
            asset="tug",
            study=study,
            method="fmea",
            measure="highest RPN",
            score=8,
            baseline=5,
            level=level,
            progress=progress,
            drivers=[driver],
            study_revision=1,
            state_revision=self.state.revision_of(study),
            changed_at=self.now,
        )

    def move(self, urgency):
        """The condition moves. Returns its result, which has not arrived yet."""
        self.urgency = urgency
        self.state.revision += 1
        self.state.inputs = {}
        return self.result()

    def revise(self, study):
        """A study has a new revision, whose result has not arrived yet."""
        before = self.state.condition, self.state.studies
        self.state.studies = [
            ref.model_copy(update={"revision": ref.revision + (ref.id == study)})
            for ref in self.state.studies
        ]
        next_revision(self.state, before, 0, self.now, None)

    def deliver(self, *summaries):
        for summary in summaries:
            if result_matters(self.alert_state, summary, POLICY):
                self.step({summary.study: summary})

    def play(self, *points):
        """Each point is a second, and the urgency from then on."""
        for second, urgency in points:
            self.wait(second)
            self.deliver(self.move(urgency))
        return self

    def report(self, *events):
        self.step(events=events)
        self.fold(*events)
        self.deliver(*(self.result(study.id) for study in self.state.studies))

    def wait(self, second):
        while self.alert_state.due and self.alert_state.due <= at(second):
            self.now = self.alert_state.due
            self.step()
            assert self.alert_state.due is None or self.alert_state.due > self.now
        self.now = at(second)
        return self

    def step(self, results=None, events=()):
        """The board is read from its JSON every time, as by a replica that has just started."""
        stored = self.alert_state.model_dump_json()
        config = self.fleet_index.config("tug") if self.fleet_index.assets else None
        alert_state = AssetAlertState.model_validate_json(stored)
        context = AlertContext(alert_state, self.state, config, STUDIES, POLICY, self.now)
        advance(context, results or {}, events)
        if context.alert_state.model_dump_json() == stored:
            return
        second = (self.now - START).total_seconds()
        for notice in context.alert_state.notices[len(self.alert_state.notices) :]:
            self.notified += [(second, a.log[-1].action, a.level) for a in notice.alerts]
        self.alert_state, self.writes = context.alert_state, self.writes + 1
        if self.engine_runs and needs_results(context):
            self.deliver(*(self.result(study.id) for study in self.state.studies))

    @property
    def open(self):
        return [(alert.level, alert.state) for alert in self.alert_state.open]

    @property
    def alert(self):
        [alert] = self.alert_state.open
        return alert
