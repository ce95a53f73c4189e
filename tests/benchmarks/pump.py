"""SKAB, a real pump rig with induced faults: limits from the first 400 rows of each file."""

import csv
import json
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from statistics import fmean, pstdev
from tempfile import TemporaryDirectory
from typing import NamedTuple

from keelwatch.formats.feeds.mapping import FeedMapping
from keelwatch.formats.feeds.reading import Feed
from keelwatch.reports.terminal import print_table
from tests.benchmarks.replaying import or_tree, replayed

TRAINING_ROWS = 400
GRADES = {2: "normal", 3: "poor", 6: "critical"}
"""By standard deviations from the mean, on either side."""
_LABELS = ("datetime", "anomaly", "changepoint")
_TEMPERATURES = ("Temperature", "Thermocouple")


class Outcome(NamedTuple):
    has_fault: bool
    delay: float | None
    """Seconds from the onset to the first alarm that begins during the fault."""
    false_alarms: int
    """Those that begin before the onset, even if they last into the fault."""
    healthy_rows: int
    healthy_rows_in_alarm: int


def score(times: Sequence[datetime], faulty: Sequence[bool], alarm: Sequence[bool]) -> Outcome:
    onset = faulty.index(True) if any(faulty) else len(faulty)
    starts = [k for k, on in enumerate(alarm) if on and not (k and alarm[k - 1])]
    caught = next((k for k in starts if faulty[k]), None)
    delay = None if caught is None else (times[caught] - times[onset]).total_seconds()
    return Outcome(any(faulty), delay, sum(k < onset for k in starts), onset, sum(alarm[:onset]))


def _run(path: Path, left_out: Sequence[str]) -> Outcome:
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter=";"))
    signals = {}
    for name in (name for name in rows[0] if name not in (*_LABELS, *left_out)):
        values = [float(row[name]) for row in rows[:TRAINING_ROWS]]
        mean, spread = fmean(values), pstdev(values)
        grades = {mean + side * k * spread: word for k, word in GRADES.items() for side in (-1, 1)}
        signals[name] = {"component": name, "grades": grades, "smoothing": "10s"}
    # The level is warning once one channel is poor, which triples its hazard.
    watch, warning, critical = (1 + rise / len(signals) for rise in (1, 2, 9))
    limits = {"watch": watch, "warning": warning, "critical": critical}
    study = or_tree(list(signals), "Pump") | {"limits": limits}
    fleet = {
        "classes": {"pump": {"studies": ["pump.json"], "signals": signals}},
        "assets": [{"id": "pump", "class": "pump"}],
    }
    with TemporaryDirectory() as folder:
        Path(folder, "pump.json").write_text(json.dumps(study), encoding="utf-8")
        Path(folder, "fleet.json").write_text(json.dumps(fleet), encoding="utf-8")
        feed = Feed(path, FeedMapping(asset="pump", timezone="UTC"))
        levels = {row.time: row.level for row in replayed(Path(folder, "fleet.json"), feed)}
    rest = rows[TRAINING_ROWS:]
    times = [datetime.fromisoformat(row["datetime"]).replace(tzinfo=UTC) for row in rest]
    faulty = [float(row.get("anomaly", 0)) > 0 for row in rest]
    return score(times, faulty, [levels[time] in ("warning", "critical") for time in times])


def report(folder: Path) -> None:
    header = ["File", "Fault", ">Delay (s)", ">False alarms", ">Healthy rows", ">Of them in alarm"]
    for title, left_out in (("all channels", ()), ("without the temperatures", _TEMPERATURES)):
        outcomes = {path.stem: _run(path, left_out) for path in sorted(folder.glob("*.csv"))}
        print(f"SKAB (a real rig, with induced faults): {title}")
        print_table(header, ([name, *_cells(outcome)] for name, outcome in outcomes.items()))
        faults = [outcome for outcome in outcomes.values() if outcome.has_fault]
        caught = sum(outcome.delay is not None for outcome in faults)
        false = sum(outcome.false_alarms for outcome in outcomes.values())
        print(f"Caught {caught} of {len(faults)} faults, with {false} false alarms.\n")


def _cells(outcome: Outcome) -> list[object]:
    if outcome.delay is not None:
        return ["caught", f"{outcome.delay:g}", *outcome[2:]]
    return ["missed" if outcome.has_fault else "none", "-", *outcome[2:]]
