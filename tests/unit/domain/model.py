"""What is out or badly graded on one ship, worked out afresh from everything that it ever sent.

This follows the manual's rules and imports nothing of Keelwatch. Updates are plain dictionaries.
"""

from datetime import timedelta

LEVELS = ["normal", "watch", "warning", "critical"]
HEAT = {60: 4, 80: 5, 100: 6, 120: 7}
"""The grade of each value that a signal is sent."""


class Model:
    def __init__(self):
        self.sent, self.first_arrival = [], {}
        self.components, self.signals = set(), {}
        self.former_id = None
        """What FM1 was called while two worksheets had it, if only one has now."""

    def receive(self, updates, now):
        for update in updates:
            self.first_arrival.setdefault(_occurrence(update), now)
            self.sent.append(update)

    def when(self, update):
        """The earlier of its time and its first arrival. Events of a message keep their order."""
        time = min(update["time"], self.first_arrival[_occurrence(update)])
        return time, time if update["kind"] == "reading" else update["time"]

    def meant_by(self, name):
        """A bare row number means every row that has it."""
        if name == self.former_id:
            return {"FM1"}
        return {each for each in self.components if each.endswith(f":{name}")} or {name}

    def of_kind(self, *kinds):
        return [update for update in self.sent if update["kind"] in kinds]

    def failures(self):
        """For each failure, its identity and the report that stands."""
        reports, same = self.of_kind("failure"), {}
        ids = {(each["component"], each["time"]): each["id"] for each in reports if each.get("id")}
        for each in reports:
            name = each.get("id") or ids.get((each["component"], each["time"]), each["time"])
            same.setdefault((each["component"], name), []).append(each)
        return {key: max(group, key=self._rank) for key, group in same.items()}

    def _rank(self, report):
        hours = report.get("downtime_hours")
        return hours is not None, self.when(report), hours or 0

    def out(self, now):
        """For each component that is out, the start of each stop that keeps it out."""
        stops = {_occurrence(each): each for each in self.of_kind("outage")} | self.failures()
        out = {}
        for key, stop in stops.items():
            start, hours = self.when(stop), stop.get("downtime_hours")
            if hours is not None and start[0] + timedelta(hours=hours) <= now:
                continue
            for component in self.meant_by(stop["component"]):
                if not any(
                    repair["component"] in (component, stop["component"])
                    and self.when(repair) >= start
                    for repair in self.of_kind("repair")
                ):
                    out.setdefault(component, {})[key] = start[0]
        return out

    def grades(self):
        given, read, grades = {}, {}, {}
        for each in self.of_kind("inspection", "repair"):
            name = "FM1" if each["component"] == self.former_id else each["component"]
            given.setdefault(name, []).append((self.when(each), each.get("grade", 4)))
        for each in self.of_kind("reading"):
            read.setdefault(each["signal"], []).append((self.when(each), HEAT[each["value"]]))
        for name, entries in given.items():
            time, grade = max(entries)
            for component in self.meant_by(name):
                # A grade under a bare number may be meant for another row, so it only ever worsens.
                if component == name or component not in given or time >= max(given[component])[0]:
                    grades.setdefault(component, []).append(grade)
        for signal, entries in read.items():
            for component in self.meant_by(self.signals[signal]):
                grades.setdefault(component, []).append(max(entries)[1])
        return {component: max(each) for component, each in grades.items()}

    def critical(self):
        return {component for component, grade in self.grades().items() if grade == 7}

    def floors(self, now):
        """The least level that each component gives the ship, where that is above normal."""
        poor = {component for component, grade in self.grades().items() if grade >= 6}
        watched = dict.fromkeys(poor | self.out(now).keys(), "watch")
        return watched | dict.fromkeys(self.critical(), "warning")


def _occurrence(update):
    """What a repeat has in common with the first sending. Reports of one failure may differ."""
    return tuple(
        update.get(key) for key in ("kind", "time", "component", "signal", "grade", "value")
    )
