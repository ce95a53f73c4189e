"""Mamdani inference with the 125 default rules, against fuzzylite and scikit-fuzzy."""

import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from keelwatch.methods.fmea.mamdani import Mamdani
from keelwatch_contracts.methods.fmea.rule_base import DEFAULT_RULES, DEFAULT_SETS, FACTORS
from tests.benchmarks.figures import Figure
from tests.benchmarks.peers import catalog_store, check_agreement, program, speed_up, timed

RATINGS = 100_000
SAMPLE = 10_000
"""As many as scikit-fuzzy is given."""
STEPS = 100
"""Along the peers' risk axis. It is fuzzylite's default; Keelwatch integrates exactly."""
TOLERANCE = 0.03


class Fuzzylite:
    """The program, on files in a folder."""

    def __init__(self, folder, ratings):
        self._program = program("fuzzylite")
        self._engine, self._ratings = folder / "fmea.fll", folder / "ratings.fld"
        self._output = folder / "output"
        self._engine.write_text("\n".join(self._description()))
        np.savetxt(self._ratings, ratings, fmt="%.17g", header=" ".join(FACTORS), comments="")

    def risks(self):
        files = ("-i", self._engine, "-d", self._ratings, "-o", self._output)
        self._run(*files, "-if", "fll", "-of", "fld", "-decimals", "9")
        return np.loadtxt(self._output, skiprows=1)[:, -1]

    def seconds(self):
        """By its own clock, which starts once the ratings are in memory."""
        self._run("benchmark", self._engine, self._ratings, "1", self._output)
        # Its header names columns that the row lacks, so the time is found by its unit.
        row = self._output.read_text().splitlines()[-1].split("\t")
        return float(row[row.index("nanoseconds") + 1]) / 1e9

    def _run(self, *arguments):
        subprocess.run([self._program, *arguments], check=True, capture_output=True)

    @staticmethod
    def _description():
        yield "Engine: fmea"
        for name in (*FACTORS, "risk"):
            yield f"{'Output' if name == 'risk' else 'Input'}Variable: {name}\nrange: 0 10"
            for s in (s for s in DEFAULT_SETS if s.variable == name):
                yield f"term: {s.term} Trapezoid {s.a} {s.b} {s.c} {s.d}"
        yield f"aggregation: Maximum\ndefuzzifier: Centroid {STEPS}"
        yield "RuleBlock: rules\nconjunction: Minimum\nimplication: Minimum\nactivation: General"
        for rule in DEFAULT_RULES:
            premise = " and ".join(f"{name} is {getattr(rule, name)}" for name in FACTORS)
            yield f"rule: if {premise} then risk is {rule.risk}"


class ScikitFuzzy:
    """Its control system, given whole arrays."""

    def __init__(self):
        fuzzy = catalog_store("skfuzzy", "scikit-fuzzy")
        self._control = control = catalog_store("skfuzzy.control", "scikit-fuzzy networkx")
        axis = np.linspace(0, 10, STEPS + 1)
        variables = {name: control.Antecedent(axis, name) for name in FACTORS}
        variables["risk"] = control.Consequent(axis, "risk")
        for s in DEFAULT_SETS:
            variables[s.variable][s.term] = fuzzy.trapmf(axis, [s.a, s.b, s.c, s.d])
        terms = (
            [v[getattr(rule, name)] for name, v in variables.items()] for rule in DEFAULT_RULES
        )
        self._system = control.ControlSystem([control.Rule(o & s & d, r) for o, s, d, r in terms])

    def risks(self, ratings):
        simulation = self._control.ControlSystemSimulation(self._system, cache=False)
        simulation.inputs(dict(zip(FACTORS, ratings.T.copy(), strict=True)))
        simulation.compute()
        return simulation.output["risk"]

    def seconds(self, ratings, expected):
        """Only the part of the cost that grows with the ratings is scaled up from the sample."""
        fixed, _ = timed(self.risks, ratings[:2])
        seconds, risks = timed(self.risks, ratings[:SAMPLE])
        check_agreement("scikit-fuzzy", expected[:SAMPLE], risks, absolute=TOLERANCE)
        return fixed + (seconds - fixed) * len(ratings) / SAMPLE


def figures(runs: int) -> Iterator[Figure]:
    ratings = np.random.default_rng(1).uniform(1, 10, (RATINGS, 3))
    system, scikit = Mamdani(DEFAULT_SETS, DEFAULT_RULES), ScikitFuzzy()
    by_fuzzylite, by_scikit = [], []
    with TemporaryDirectory() as folder:
        fuzzylite = Fuzzylite(Path(folder), ratings)
        check_agreement("fuzzylite", system.infer(ratings), fuzzylite.risks(), absolute=TOLERANCE)
        for _ in range(runs):
            own, risks = timed(system.infer, ratings)
            by_fuzzylite.append((own, fuzzylite.seconds()))
            by_scikit.append((own, scikit.seconds(ratings, risks)))
    name = f"Mamdani inference of {RATINGS:,} ratings, against"
    yield speed_up(f"{name} fuzzylite", by_fuzzylite, at_least=20, caveat="by its own clock")
    scaled = f"scaled up from {SAMPLE:,} ratings"
    yield speed_up(f"{name} scikit-fuzzy", by_scikit, at_least=400, caveat=scaled)
