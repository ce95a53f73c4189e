"""The memory of a large fleet in which no two ships are alike."""

from tests.benchmarks.figures import Figure, as_they_come
from tests.benchmarks.fleet import publish, running_fleet
from tests.benchmarks.system import LARGE, MESSAGES, WORST


def figures(runs):
    return as_they_come(_measure())


async def _measure():
    async with running_fleet(LARGE, own_factors=True) as fleet:
        messages = fleet.workload.messages(MESSAGES, WORST)
        seconds, _, _ = await fleet.timed(publish(fleet.jetstream, messages))
        await fleet.check(messages)
        memory = fleet.memory()
    parts = ", ".join(f"{name} {size / 1e6:.0f}" for name, size in memory.items())
    note = f"{MESSAGES / seconds:,.0f} worst-case messages a second; MB: {parts}"
    name = "memory at 10,000 assets, each with its own factors"
    yield Figure(name, [sum(memory.values()) / 1e9], "GB", at_most=1.5, note=note)
