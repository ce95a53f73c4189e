"""Doubt is never shown as normal: random voyages, held against an independent model."""

import random
from functools import cache
from operator import attrgetter

import pytest

from keelwatch.formats.fleet_files import FleetFile
from keelwatch.offline.replay import Replay
from keelwatch_contracts.fleet import Fleet
from tests.unit.domain.model import HEAT, LEVELS, Model
from tests.unit.domain.ship import (
    DAY,
    MINUTE,
    SECOND,
    STUDIES,
    Ship,
    event,
    reading,
    signal,
)

ROUNDS = 8
OFFSETS = [0, 0, 0, 0, 0.5, 5, 40, -2, -20, -90]
"""How many minutes an update's time is after its arrival."""


@cache
def replay_of(fleet, studies):
    files = {STUDIES[name].id: STUDIES[name] for name in studies}
    return Replay(FleetFile(Fleet.model_validate_json(fleet), files, None))


class Voyage:
    """Does the same random things to a ship and to the model, and compares them after each."""

    def __init__(self, seed):
        self.rng, self.model = random.Random(seed), Model()
        self.ship = Ship(shuffle=self.rng.shuffle)
        self.messages, self.out, self.went_out = [], {}, set()
        self.shown = []
        """Under the present fleet: a time, the length of the record then, and the live results."""
        self.change_fleet()

    def change_fleet(self):
        self.check_replay()
        rng, model = self.rng, self.model
        power, generator = rng.choice([("power", "dg1"), ("power, renamed", "gen1")])
        more = [name for name in ("deck", "galley", "plant") if rng.random() < 0.6]
        sheets = [name for name in more if name != "plant"]
        rows = {"FM1"} if len(sheets) == 1 else {f"{sheet}:FM1" for sheet in sheets}
        model.components = {generator, "dg2", "pump", "engine", *rows}
        model.former_id = f"{sheets[0]}:FM1" if len(sheets) == 1 else None
        model.signals = {"heat": "pump", "exhaust": generator, "oil": "FM1" if rows else "engine"}
        every = rng.choice([None, None, "30m"])
        signals = {name: signal(of, expected_every=every) for name, of in model.signals.items()}
        self.ship.apply(power, *more, signals=signals)

    def send(self, updates, then=None):
        self.model.receive(updates, self.ship.now)
        self.ship.send(*updates, then=then)
        self.messages.append(updates)

    def update(self):
        rng, model = self.rng, self.model
        time = self.ship.now + rng.choice(OFFSETS) * MINUTE - rng.uniform(0.01, 0.9) * SECOND
        names = sorted(model.components | {name.rpartition(":")[2] for name in model.components})
        kind = rng.choice(["reading", "inspection", "outage", "failure", "repair", "repair"])
        if kind == "reading":
            return reading(time, rng.choice(list(HEAT)), rng.choice(list(model.signals)))
        if kind == "repair" and rng.random() < 0.8:
            names = sorted(model.floors(self.ship.now)) or names
        fields = {"grade": rng.choice([2, 4, 5, 6, 7, 7])} if kind == "inspection" else {}
        if kind == "failure":
            fields = {"id": rng.choice([None, "wo-1", "wo-2"]), "downtime_hours": self.downtime()}
        return event(kind, time, rng.choice(names), **fields)

    def downtime(self):
        return self.rng.choice([None, None, 0.02, 0.25, 1.0, 12.0])

    def send_news(self):
        self.send([self.update() for _ in range(self.rng.choice([1, 1, 2, 4]))])

    def repeat(self):
        if self.messages:
            self.send(self.rng.choice(self.messages))

    def report_failure_again(self):
        """As a log would: with its downtime, and with an id that its reader has made up."""
        if reports := list(self.model.failures().values()):
            report = self.rng.choice(reports)
            name = self.rng.choice([None, report["id"] or f"log {report['time']}"])
            known = {(r["component"], r["time"]) for r in self.model.of_kind("failure") if r["id"]}
            if not report["id"] and (report["component"], report["time"]) in known:
                name = None
            self.send([report | {"id": name, "downtime_hours": self.downtime()}])

    def repair_and_stop_again(self):
        """A ship's backlog: the shore never sees the component in service."""
        if names := sorted({key[0] for key in self.model.failures()} | set(self.out)):
            name, now = self.rng.choice(names), self.ship.now
            self.send([event("repair", now - SECOND / 2, name), event("outage", now, name)])

    def send_across_a_change(self):
        updates, then = [self.update(), self.update()], self.ship.config
        self.change_fleet()
        self.check_state()
        self.send(updates, then)

    def reset_the_logger(self):
        self.send([reading(self.ship.now, 60)])
        for _ in range(3):
            self.ship.wait(10 * SECOND)
            self.check_state()
            self.send([reading(self.ship.now - 9000 * DAY, 120)])
        assert LEVELS.index(self.ship.level) >= LEVELS.index("warning")
        assert "heat" in self.ship.state.silent

    def play_round(self):
        rng, ship = self.rng, self.ship
        ship.handle(rng.choice(["acknowledged", "shelved"]))
        was_critical, self.went_out = self.model.critical() | self.mistimed(), set()
        actions = {
            self.send_news: 12,
            self.repeat: 3,
            self.report_failure_again: 2,
            self.repair_and_stop_again: 1,
            self.change_fleet: 1,
            self.send_across_a_change: 1,
            self.reset_the_logger: 0.4,
        }
        for action in rng.choices(list(actions), list(actions.values()), k=rng.randint(1, 3)):
            ship.wait(rng.choice([1, 7, 41]) * SECOND)
            self.check_state()
            action()
            self.check_state()
        ship.wait(rng.choice([0, 0, 17, 70]) * MINUTE).settle()
        self.check_state()
        self.check_alerts((self.went_out & self.out.keys()) | self.model.critical() - was_critical)

    def mistimed(self):
        return {defect.id for defect in self.ship.state.defects if defect.mistimed}

    def check_state(self):
        ship, model = self.ship, self.model
        out, floors = model.out(ship.now), model.floors(ship.now)
        for name, stops in out.items():
            before = self.out.get(name, {})
            if all(key not in stops and time < min(stops.values()) for key, time in before.items()):
                self.went_out.add(name)
        self.out = out
        assert ship.out == sorted(out)
        assert ship.state.condition.out == sorted(out.keys() & model.components)
        shown = {defect.id: defect.level for defect in ship.state.defects}
        for name in self.mistimed():  # a reading that does not count may only add to the picture
            assert LEVELS.index(shown[name]) >= LEVELS.index(floors.get(name, "watch"))
            floors[name] = shown[name]
        assert shown == floors
        unlisted = {defect.id for defect in ship.state.defects if not defect.in_fleet_file}
        assert unlisted == {name for name in floors if name not in model.components}
        levels = [*floors.values(), *(result.level for result in ship.results.values())]
        assert ship.level == max(levels, key=LEVELS.index)
        self.shown.append((ship.now, len(ship.record), ship.results))
        if (record := ship.state.condition.record) and "galley" in record.summaries:
            failed = (part for name, _ in model.failures() for part in model.meant_by(name))
            expected = sum(name in model.components & {"FM1", "galley:FM1"} for name in failed)
            assert record.summaries["galley"].failures.get("FM1", [0])[0] == expected

    def check_replay(self):
        """At every instant, the ship showed the curve of what had arrived by then.

        One replay serves for all the instants that no later arrival is dated before.
        """
        ship, shown = self.ship, [each for each in self.shown if each[1]]
        fleet = ship.fleet.model_dump_json(by_alias=True)
        self.shown, rows, length = [], [], None
        for now, arrived, results in reversed(shown):
            if not rows or any(each.counts_from <= now for each in ship.record[arrived:length]):
                record = sorted(ship.record[:arrived], key=attrgetter("counts_from"))
                replay = replay_of(fleet, tuple(ship.studies.values()))
                rows, length = list(replay.rows(record)), arrived
            replayed = {row.study: row for row in rows if row.time <= now}
            for study, result in results.items():
                assert replayed[study].score == pytest.approx(result.score, rel=1e-9)
                assert replayed[study].level == result.level

    def check_alerts(self, news):
        ship, alerts = self.ship, self.ship.alerts.open
        defects = {defect.id: defect for defect in ship.state.defects}
        for name in defects:
            naming = [alert for alert in alerts if name in alert.components]
            assert naming, f"no alert names {name}"
            if any(alert.kind == "component" for alert in naming):
                assert [alert.level for alert in naming] == [defects[name].level]
            if name in news:
                active = {alert.id for alert in naming if alert.state == "active"}
                assert active & {alert.id for alert in ship.notified}, f"nobody is told of {name}"
        for alert in alerts:
            assert set(alert.components) <= defects.keys()
        by_study = {alert.study: alert for alert in alerts if alert.kind == "level"}
        for study, result in ship.results.items():
            alert = by_study.pop(study, None)
            level = LEVELS.index(alert.level) if alert else 0
            named = alert.components if alert else ()
            floor = max((LEVELS.index(defects[name].level) for name in named), default=0)
            assert max(int(result.urgency), floor) <= level
            assert level <= max(result.urgency + 0.25, floor)  # the dead band
        assert not by_study
        assert sorted(name for alert in alerts for name in alert.signals) == ship.state.silent


@pytest.mark.parametrize("seed", range(60))
def test_whatever_is_out_or_badly_graded_shows_and_is_told_once(seed):
    voyage = Voyage(seed)
    for _ in range(ROUNDS):
        voyage.play_round()
    voyage.check_replay()
