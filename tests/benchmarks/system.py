"""The whole of `keelwatch up`: rates beside a bare loop, latency, growth, memory and idling."""

import asyncio
import time
from statistics import median, quantiles

import httpx

from tests.benchmarks.bare_loop import bare_rate
from tests.benchmarks.figures import Figure, as_they_come
from tests.benchmarks.fleet import publish, running_fleet
from tests.benchmarks.latency import latencies

LARGE, MEDIUM, SMALL = 10_000, 1_000, 100
MESSAGES = 10_000
"""In one run of a rate."""
WORST, USUAL = 1, 20
"""One message in so many changes a grade."""
STEADY_SECONDS = 600
PAGES = {"fleet page": "/", "fleet route": "/api/v1/assets"}


def figures(runs):
    return as_they_come(_measure(runs))


async def _measure(runs):
    async with running_fleet(SMALL) as fleet:
        few = {name: [_page_seconds(fleet, p) for _ in range(runs)] for name, p in PAGES.items()}
    async with running_fleet(MEDIUM) as fleet:
        medium_cost = [sum((await _burst(fleet, MEDIUM, WORST))[2].values()) for _ in range(runs)]
        medium_memory = sum(fleet.memory().values())

    async with running_fleet(LARGE) as fleet:
        for name, path in PAGES.items():
            many = [_page_seconds(fleet, path) for _ in range(runs)]
            ratios = [a / b for a, b in zip(many, few[name], strict=True)]
            note = f"{median(many) * 1e3:.1f} ms against {median(few[name]) * 1e3:.1f} ms"
            yield Figure(f"{name}, 10,000 assets to 100", ratios, "times", at_most=2, note=note)

        start = time.monotonic()
        worst, _, costs = await _beside_bare_loop(fleet, runs, "worst case", WORST, 0.30)
        yield worst
        growth = [large / medium for large, medium in zip(costs, medium_cost, strict=True)]
        yield Figure("CPU for a message, 10,000 assets to 1,000", growth, "times", at_most=1.25)
        early = sum(fleet.memory().values())
        usual, rate, _ = await _beside_bare_loop(fleet, runs, "usual case", USUAL, 0.45)
        yield usual
        yield await _latency(fleet, runs, rate / 2)
        yield await _over_http(fleet, runs)
        yield await _opinion(fleet, runs)
        while time.monotonic() - start < STEADY_SECONDS:
            await _burst(fleet, MESSAGES, USUAL)
        for figure in _memory(fleet, early, medium_memory, time.monotonic() - start):
            yield figure
        yield await _idling(fleet, runs)


async def _burst(fleet, count, one_in):
    """The rates to Redis and to rest, and each process's CPU seconds for a message."""
    messages = fleet.workload.messages(count, one_in)
    in_redis, at_rest, cpu = await fleet.timed(publish(fleet.jetstream, messages))
    await fleet.check(messages)
    return count / in_redis, count / at_rest, {name: s / count for name, s in cpu.items()}, messages


async def _beside_bare_loop(fleet, runs, name, one_in, target):
    """The figure, the median rate, and each run's CPU seconds for a message."""
    bursts, bare = [], []
    for _ in range(runs):
        bursts.append(await _burst(fleet, MESSAGES, one_in))
        bare.append(await bare_rate(bursts[-1][3]))
    rates, rested, cpus, _ = zip(*bursts, strict=True)
    costs = ", ".join(f"{p} {median(cpu[p] for cpu in cpus) * 1e6:,.0f}" for p in cpus[0])
    note = (
        f"{median(rates):,.0f} messages a second ({median(rested):,.0f} with history and alerts) "
        f"against {median(bare):,.0f}; CPU microseconds for each: {costs}"
    )
    ratios = [ours / theirs for ours, theirs in zip(rates, bare, strict=True)]
    figure = Figure(f"whole system, {name}", ratios, "of a bare loop", at_least=target, note=note)
    return figure, median(rates), [sum(cpu.values()) for cpu in cpus]


async def _latency(fleet, runs, rate):
    found = [
        await latencies(fleet, fleet.workload.messages(MESSAGES, USUAL), rate) for _ in range(runs)
    ]
    tails = [1e3 * quantiles(run, n=100, method="inclusive")[-1] for run in found]
    note = f"median {1e3 * median(map(median, found)):.0f} ms, at {rate:,.0f} messages a second"
    return Figure("update to Redis, 99th percentile", tails, "ms", at_most=250, note=note)


async def _over_http(fleet, runs):
    """One request for each message, 16 at a time."""

    async def post(messages):
        headers = dict(fleet.api.http.headers) | {"content-type": "application/json"}
        async with httpx.AsyncClient(headers=headers, timeout=60, trust_env=False) as http:
            for message in messages:
                url = f"{fleet.api.url}/api/v1/conditions"
                (await http.post(url, content=message.payload)).raise_for_status()

    rates = []
    for _ in range(runs):
        messages = fleet.workload.messages(MEDIUM, USUAL)
        rest = iter(messages)
        seconds, _, _ = await fleet.timed(asyncio.gather(*(post(rest) for _ in range(16))))
        await fleet.check(messages)
        rates.append(len(messages) / seconds)
    return Figure("usual case over HTTP", rates, "messages a second")


async def _opinion(fleet, runs):
    """Updates that change grades flow from start to end, at 20 messages a second."""
    seconds, slowest = [], []

    def until_timed(run):
        while len(seconds) == run:
            yield from fleet.workload.messages(1, WORST)

    for run in range(runs):
        ratings = {"occurrence": 1 + run % 2, "severity": 5, "detection": 5}
        opinion = {"expert": "E1", "item": "FM01"} | ratings
        start = time.perf_counter()
        flowing = asyncio.create_task(latencies(fleet, until_timed(run), 20))
        await asyncio.to_thread(fleet.api.call, "PUT", "/studies/tug-towing/opinions", opinion)
        await fleet.in_redis()
        seconds.append(time.perf_counter() - start)
        slowest.append(max(await flowing))
        await fleet.check_revision(fleet.api.get("/studies/tug-towing")["revision"])
    note = f"the slowest live update of all the runs took {max(slowest):.1f} s"
    return Figure("an opinion reassesses 10,000 assets", seconds, "s", at_most=10, note=note)


def _memory(fleet, early, medium, seconds):
    now = fleet.memory()
    total, parts = sum(now.values()), ", ".join(f"{p} {size / 1e6:.0f}" for p, size in now.items())
    note = f"{medium / 1e9:.2f} GB at 1,000 assets; MB: {parts}"
    yield Figure("memory at 10,000 assets", [max(early, total) / 1e9], "GB", at_most=1.5, note=note)
    name = f"memory after {seconds / 60:.0f} minutes, to that after the worst case"
    yield Figure(name, [total / early], "times", at_most=1.1)


async def _idling(fleet, runs):
    shares = []
    for _ in range(runs):
        before = sum(fleet.cpu_seconds().values())
        await asyncio.sleep(6)
        shares.append(100 * (sum(fleet.cpu_seconds().values()) - before) / 6)
    return Figure("idle at 10,000 assets", shares, "% of a core", at_most=5)


def _page_seconds(fleet, path):
    answers = [fleet.api.http.get(path).raise_for_status() for _ in range(21)]
    return median(answer.elapsed.total_seconds() for answer in answers)
