"""The evidential reasoning rule, against ertool."""

from collections.abc import Iterator

import numpy as np

from keelwatch.methods.synthesis.evidential_reasoning import combine, unassigned
from tests.benchmarks.figures import Figure
from tests.benchmarks.peers import catalog_store, check_agreement, speed_up, timed

COMBINATIONS, SOURCES, TERMS = 10_000, 5, 4
"""The dry dock example has five experts, and there are four safety terms."""


def figures(runs: int) -> Iterator[Figure]:
    rule = catalog_store("ertool.er", "ertool").er_algorithm
    random = np.random.default_rng(1)
    beliefs = random.dirichlet(np.ones(TERMS + 1), (COMBINATIONS, SOURCES))[..., :TERMS].copy()
    weights = random.uniform(0.1, 1, (COMBINATIONS, SOURCES))

    def by_keelwatch():
        combined = combine(beliefs, weights)
        return combined, unassigned(combined)

    def by_ertool():
        return [rule(w, b, SOURCES, TERMS, 15) for w, b in zip(weights, beliefs, strict=True)]

    seconds = []
    for _ in range(runs):
        (own, found), (peer, expected) = timed(by_keelwatch), timed(by_ertool)
        check_agreement("ertool", np.column_stack(found), expected, absolute=1e-12)
        seconds.append((own, peer))
    name = f"Evidential reasoning, {COMBINATIONS:,} combinations, against ertool"
    yield speed_up(name, seconds, at_least=100, caveat=f"for {SOURCES} sources and {TERMS} terms")
