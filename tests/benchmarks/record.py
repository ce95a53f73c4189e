"""Cost follows the news, not the age: ships with years of failures, imports, and opinions."""

import asyncio
import csv
import sys
import time
import timeit
from contextlib import AsyncExitStack
from datetime import datetime
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from keelwatch.cli.serve import ENGINES
from keelwatch.condition.drafts import draft
from keelwatch.domain.samples import Sample
from keelwatch.engines.compiled import IDLE_SECONDS
from keelwatch.runtime import streams
from keelwatch.runtime.service import Service
from keelwatch.runtime.settings import Settings
from keelwatch.stores.catalog import CatalogStore
from keelwatch.stores.states import stored_state
from keelwatch_contracts import subjects
from keelwatch_contracts.assessments import Summaries
from keelwatch_contracts.updates import Reading
from tests.benchmarks.figures import Figure, as_they_come
from tests.benchmarks.fleet import publish, running_fleet
from tests.benchmarks.system import USUAL
from tests.benchmarks.workload import STUDIES, Workload, past_failures
from tests.support import clean_environment, example_study

SHIPS = 5
"""New ones, and as many old ones."""
FOLD_FAILURES, SYSTEM_FAILURES = 1_000, 3_000
SMALL_IMPORT, LARGE_IMPORT = 10_000, 100_000
ROUNDS = 60
"""In one run of the processor time, each ship sends this many messages."""
OPINIONS = 20
"""In the run of the memory."""
DRAGLINE = example_study("dragline")
_ROUND_SECONDS = 0.05
_FOLDS = 200


def figures(runs):
    return as_they_come(_measure(runs))


async def _measure(runs):
    async with running_fleet(SHIPS) as fleet:
        old, aged = Workload(SHIPS, "old"), Workload(1, "aged")
        new = Workload(SHIPS, "new")
        await _extend(fleet, [*new.assets, *old.assets, *aged.assets])
        await publish(fleet.jetstream, old.history(old.assets, SYSTEM_FAILURES))
        await publish(fleet.jetstream, aged.history(aged.assets, FOLD_FAILURES))
        for workload in (new, old, aged):
            await publish(fleet.jetstream, workload.messages(len(workload.assets), 1))
        await fleet.at_rest()

        yield await _folding(fleet, runs, new.assets[0], aged.assets[0])
        yield await _whole_system(fleet, runs, new, old)
        yield await _results_of_an_opinion(fleet, runs, 3 * SHIPS + 1)
        yield await _memory_of_an_opinion(fleet, first=runs)
        yield await _importing(fleet)


async def _extend(fleet, ships):
    """Add these ships, and the draglines whose failures are imported."""
    upload = fleet.workload.upload()
    upload["studies"].append(DRAGLINE.model_dump(mode="json"))
    upload["fleet"]["classes"]["dragline"] = {"studies": [DRAGLINE.id]}
    upload["fleet"]["assets"] += [
        *({"id": ship, "class": "test"} for ship in ships),
        *({"id": f"dragline-{size}", "class": "dragline"} for size in (SMALL_IMPORT, LARGE_IMPORT)),
    ]
    await asyncio.to_thread(fleet.api.call, "PUT", "/fleet", upload)
    await fleet.at_rest()


def _ratio(name, pairs, unit, at_most):
    """Each pair has the figure without a past, and the figure with one."""
    without, with_past = map(median, zip(*pairs, strict=True))
    note = f"{with_past:.3g} {unit} against {without:.3g} {unit}"
    return Figure(name, [b / a for a, b in pairs], "times", at_most=at_most, note=note)


async def _folding(fleet, runs, *assets):
    """From a stored state and a reading that changes no grade, to the state that is written."""
    bus, steps = Service("benchmark", Settings(nats_url=fleet.nats_url)).bus, []
    async with AsyncExitStack() as stack:
        await bus.connect()
        stack.push_async_callback(bus.broker.stop)
        index = await CatalogStore(bus).fleet_index()
        for asset in assets:
            stored = await stored_state(bus, asset)
            # Just after the ship's last reading: a new hour would have the ship reassessed.
            last = datetime.fromisoformat(
                fleet.api.get(f"/assets/{asset}/components")["last_report"]
            )
            reading = Reading(
                asset=asset, time=last + datetime.resolution, signal="sensor.10", value=39.0
            )
            steps.append(
                partial(draft, asset, stored, [(Sample.of(reading), index.config(asset))], index)
            )
    if not all(step().write for step in steps):
        raise AssertionError("the reading did not change the state")

    def milliseconds(step):
        return 1e3 * timeit.timeit(step, number=_FOLDS, timer=time.process_time) / _FOLDS

    pairs = [list(map(milliseconds, steps)) for _ in range(runs)]
    return _ratio(f"folding a reading, {FOLD_FAILURES:,} past failures to none", pairs, "ms", 1.25)


async def _whole_system(fleet, runs, *workloads):
    """Each round is folded before the next is sent, so that no backlog collapses."""

    async def in_rounds(messages):
        for start in range(0, len(messages), SHIPS):
            await publish(fleet.jetstream, messages[start : start + SHIPS])
            await asyncio.sleep(_ROUND_SECONDS)
            await fleet.in_redis([streams.UPDATES_CONSUMER])

    _, seconds, cpu = await fleet.timed(asyncio.sleep(5))
    idle = sum(cpu.values()) / seconds

    async def milliseconds(workload):
        messages = workload.messages(ROUNDS * SHIPS, USUAL)
        _, seconds, cpu = await fleet.timed(in_rounds(messages))
        await fleet.check(messages)
        return 1e3 * (sum(cpu.values()) - idle * seconds) / len(messages)

    pairs = [[await milliseconds(workload) for workload in workloads] for _ in range(runs)]
    return _ratio(f"CPU for a message, {SYSTEM_FAILURES:,} past failures to none", pairs, "ms", 1.2)


async def _give_opinion(fleet, number):
    """No two numbers give the same study."""
    ratings = {"occurrence": 1 + number % 10, "severity": 1 + number // 10, "detection": 1}
    opinion = {"expert": "E1", "item": "FM01"} | ratings
    path = f"/studies/{STUDIES[0].id}/opinions"
    applied = await asyncio.to_thread(fleet.api.call, "PUT", path, opinion)
    await fleet.at_rest()
    await fleet.check_revision(applied["studies"][0]["revision"])


async def _results_of_an_opinion(fleet, runs, ships):
    feed, counts = await fleet.nats.subscribe(subjects.summaries("*")), []
    for run in range(runs):
        await _give_opinion(fleet, run)
        await fleet.nats.flush()
        messages = [await feed.next_msg() for _ in range(feed.pending_msgs)]
        counts.append(sum(len(Summaries.model_validate_json(m.data).summaries) for m in messages))
    await feed.unsubscribe()
    name = f"results sent after an opinion, for a ship with {len(STUDIES)} studies"
    return Figure(name, [count / ships for count in counts], "results", at_most=1)


async def _memory_of_an_opinion(fleet, first):
    async def megabytes():
        await asyncio.sleep(IDLE_SECONDS + 2)
        return sum(size for name, size in fleet.memory().items() if name in ENGINES) / 1e6

    before = await megabytes()
    for number in range(first, first + OPINIONS):
        await _give_opinion(fleet, number)
    after = await megabytes()
    note = f"{before:.0f} MB before {OPINIONS} opinions, and {after:.0f} MB after"
    kept = [(after - before) / OPINIONS]
    return Figure("memory that the engines keep for an opinion", kept, "MB", at_most=0.5, note=note)


async def _importing(fleet):
    seconds = [await _import_seconds(fleet, size) for size in (SMALL_IMPORT, LARGE_IMPORT)]
    return _ratio(f"importing {LARGE_IMPORT:,} events, to {SMALL_IMPORT:,}", [seconds], "s", 12)


def _write_csv(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


async def _import_seconds(fleet, size):
    """From the start of `keelwatch send` until the asset's result counts every failure."""
    asset = f"dragline-{size}"

    def counted():
        return fleet.api.get(f"/assets/{asset}/assessments/{DRAGLINE.id}")["details"]["failures"]

    wanted, rows = counted() + size, past_failures(asset, sorted(DRAGLINE.components), size, 20)
    with TemporaryDirectory() as folder:
        path = Path(folder, "failures.csv")
        _write_csv(path, rows)
        start = time.perf_counter()
        sender = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "keelwatch", "send", path),
            env=clean_environment() | fleet.api.environment,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
        )
        printed, _ = await sender.communicate()
    if sender.returncode:
        raise AssertionError(f"`keelwatch send` failed: {printed.decode()}")
    async with asyncio.timeout(900):
        while True:
            await fleet.in_redis()
            if counted() == wanted and not fleet.api.get(f"/assets/{asset}")["pending"]:
                break
            await asyncio.sleep(0.2)
    seconds = time.perf_counter() - start
    await fleet.at_rest()
    return seconds
