"""How time and memory grow when a study or a file is ten times as large."""

import csv
import gc
import os
import random
import re
import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from keelwatch.cli.main import app
from keelwatch.examples import FLEET
from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.methods import parse_study
from tests.benchmarks.figures import Figure
from tests.benchmarks.peers import timed
from tests.support import example_study

FACTOR = 10
EXAMPLES = ("tug-towing", "dragline", "cargo-contamination", "dry-dock", "propulsion")
ASSETS, READING_ROWS, WORKSHEET_ROWS = 100, 1000, 100
WARM_UPS = 3
"""Enough work for a model to load all that it loads late."""
_PARTS = ("items", "gates", "sets", "subsystems", "controls")
_WITH_STATUS = """import atexit, sys, keelwatch.cli.main
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
keelwatch.cli.main.main()"""


def enlarged(study, copies):
    """The data of a study with several copies of each part and opinion, under one top gate."""
    data = study.model_dump(mode="json", exclude_unset=True)
    ids = {row["id"] for table in _PARTS for row in data.get(table, ())}

    def renamed(value, suffix):
        if isinstance(value, dict):
            return {key: renamed(each, suffix) for key, each in value.items()}
        if isinstance(value, list):
            return [renamed(each, suffix) for each in value]
        return value + suffix if value in ids else value

    suffixes = [f"-copy{k}" for k in range(1, copies)]
    for table in data.keys() & {*_PARTS, "opinions"}:
        rows = data[table]
        data[table] = rows + [new for s in suffixes for r in rows if (new := renamed(r, s)) != r]
    if study.method == "fault_tree":
        tops = [study.top_gate + suffix for suffix in ("", *suffixes)]
        data["gates"].append({"id": "any copy", "type": "or", "inputs": tops})
    elif study.method == "synthesis":
        data["gates"] = [gate | {"parent": gate.get("parent") or "all"} for gate in data["gates"]]
        data["gates"].append({"id": "all", "type": "or"})
    return data


def study_work(name, copies):
    """Check and compile a study, judge a fleet with a tenth of it worn, and explain one asset."""
    data, chance = enlarged(example_study(name), copies), random.Random(1)
    components = list(parse_study(data).components)
    worn = [chance.sample(components, len(components) // 10) for _ in range(ASSETS)]
    conditions = [Condition(grades={c: chance.uniform(4, 7) for c in each}) for each in worn]

    def work():
        compiled = compile_study(parse_study(data))
        compiled.results(conditions)
        compiled.assessment(conditions[0])

    return work


def command(*arguments):
    with Path(os.devnull).open("w") as sink, redirect_stdout(sink), redirect_stderr(sink):
        status = app(list(map(str, arguments)), standalone_mode=False)
    if status:
        raise RuntimeError(f"keelwatch {arguments[0]} exited with {status}")


def write_table(path, header, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def replay_work(folder, copies):
    chance, start = random.Random(1), datetime(2026, 1, 1, tzinfo=UTC)
    limits = {"oil_pressure": (60, 150), "brake_lining": (4, 11), "oil_temperature": (50, 95)}
    rows = (
        [start + timedelta(minutes=k), *(round(chance.uniform(*r), 1) for r in limits.values())]
        for k in range(READING_ROWS * copies)
    )
    header = ["time", *(f"winch.{name}" for name in limits)]
    path = write_table(folder / f"readings-{copies}.csv", header, rows)
    return partial(command, "replay", FLEET, path, "--asset", "tug-01", "--format", "csv")


def worksheet_work(folder, copies):
    chance = random.Random(1)
    rows = (
        [f"Part {k // 5}", f"Mode {k}", *chance.choices(range(1, 11), k=3)]
        for k in range(WORKSHEET_ROWS * copies)
    )
    header = ["Component", "Failure mode", "Severity", "Occurrence", "Detection"]
    return partial(command, "assess", write_table(folder / f"fmea-{copies}.csv", header, rows))


def seconds(work):
    gc.collect()
    return timed(work)[0]


def peak_bytes(work):
    """Of Python's objects and NumPy's arrays. What other native libraries hold is not seen."""
    gc.collect()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def resident_bytes(work):
    """The peak of a command in a process of its own, so with SQLite's share. Linux only."""
    arguments = [sys.executable, "-c", _WITH_STATUS, *map(str, work.args)]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    return int(re.search(r"VmHWM:\s*(\d+) kB", done.stderr)[1]) * 1024


def growth(what, work_of, runs, memory=peak_bytes):
    usual, large = work_of(1), work_of(FACTOR)
    for _ in range(WARM_UPS):
        large()
    for quantity, measure, unit, scale in (
        ("Time", seconds, "ms", 1e3),
        ("Memory", memory, "MB", 1e-6),
    ):
        before, after = np.array([(measure(usual), measure(large)) for _ in range(runs)]).T * scale
        yield Figure(
            f"{quantity} for {FACTOR} times {what}",
            (after / before).tolist(),
            "times as much",
            at_most=FACTOR,
            note=f"from {median(before):,.1f} to {median(after):,.1f} {unit}",
        )


def figures(runs: int) -> Iterator[Figure]:
    for name in EXAMPLES:
        yield from growth(f"the study {name}", partial(study_work, name), runs)
    with TemporaryDirectory() as folder:
        replay, worksheet = (partial(work, Path(folder)) for work in (replay_work, worksheet_work))
        yield from growth(f"a replay of {READING_ROWS:,} rows", replay, runs, resident_bytes)
        yield from growth(f"a worksheet of {WORKSHEET_ROWS} rows", worksheet, runs)
