"""What every benchmark reports: a figure from several runs, beside its target."""

import asyncio
import statistics
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    runs: list
    """One value from each run. A ratio's two sides are measured in the same run."""
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def median(self):
        return statistics.median(self.runs)

    @property
    def met(self):
        """None if it has no target."""
        if self.at_least is not None:
            return self.median >= self.at_least
        return None if self.at_most is None else self.median <= self.at_most

    def __str__(self):
        low, middle, high = map(_short, (min(self.runs), self.median, max(self.runs)))
        spread = f" ({low} to {high})" if self.runs[1:] else ""
        verdict = {True: "met", False: "MISSED", None: ""}[self.met]
        bounds = {"at least": self.at_least, "at most": self.at_most}
        target = "".join(f"; {word} {_short(b)}" for word, b in bounds.items() if b is not None)
        note = f"\n{'':8}{self.note}" if self.note else ""
        return f"{verdict:8}{self.name}: {middle} {self.unit}{spread}{target}{note}"


def as_they_come(figures):
    """The figures of an asynchronous generator, each as soon as it is measured."""

    async def following():
        return await anext(figures, None)

    with asyncio.Runner() as runner:
        while figure := runner.run(following()):
            yield figure


def _short(value):
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
