"""Fault trees: solving the Aralia trees against SCRAM, and re-evaluating one against relibmss."""

import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from lxml import etree

from keelwatch.formats.study_files import read_study
from keelwatch.methods.fault_tree.circuit import FIRST_VARIABLE
from keelwatch.methods.fault_tree.consensus import reach_consensus
from keelwatch.methods.fault_tree.importance import importance
from keelwatch.methods.fault_tree.solver import Solver
from keelwatch_contracts.methods.fault_tree.logic import inputs_first
from tests.benchmarks.figures import Figure
from tests.benchmarks.peers import (
    aralia_trees,
    catalog_store,
    check_agreement,
    program,
    speed_up,
    timed,
)

FLAGS = ("--bdd", "--probability", "true", "--importance", "true", "-l", "1")
PATIENCE = 20
"""Seconds that SCRAM gets for one tree."""
ASSETS = 1024

_ONE_GATE = """<opsa-mef><define-fault-tree name="tree">
<define-gate name="top"><basic-event name="a"/></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def figures(runs: int) -> Iterator[Figure]:
    trees = aralia_trees()
    yield against_relibmss(trees["baobab1"], runs)  # first, so that numba is imported by then
    yield against_scram(trees, runs)


def solve(path):
    """Read, compile and solve: the study, its top probability and every measure of importance."""
    study = read_study([path], [])
    solver = Solver(study, reach_consensus(study))
    _, _, (probabilities,), (top,), (birnbaum,), _ = solver.baseline
    return study, top, importance(solver.diagram, probabilities, top, birnbaum)


def scram(path):
    command = [program("scram"), *FLAGS, path]
    return subprocess.run(command, capture_output=True, timeout=PATIENCE, check=True).stdout


def check_report(report, study, top, measures):
    """SCRAM prints six digits. Under negation it can give Birnbaum's measure the wrong sign."""
    results, what = etree.fromstring(report).find("results"), f"scram on {study.id}"
    probability = float(results.find("sum-of-products").get("probability"))
    check_agreement(what, top, probability, relative=1e-5)
    ours = dict(zip((item.id for item in study.items), measures.birnbaum, strict=True))
    for event in results.iterfind("importance/basic-event"):
        found, expected = abs(ours[event.get("name")]), abs(float(event.get("MIF")))
        check_agreement(what, found, expected, relative=1e-5, absolute=1e-15)


def scram_start_up():
    with TemporaryDirectory() as folder:
        path = Path(folder, "one-gate.xml")
        path.write_text(_ONE_GATE)
        return median(timed(scram, path)[0] for _ in range(5))


def against_scram(trees, runs):
    solved = {}
    for name, path in trees.items():
        with suppress(subprocess.TimeoutExpired, subprocess.CalledProcessError):
            scram(path)
            solved[name] = path
    if not solved:
        raise RuntimeError(f"scram {' '.join(FLAGS)} solved no tree")
    ours, theirs, start_ups = np.zeros((3, runs))
    for run in range(runs):
        start_ups[run] = scram_start_up() * len(solved)
        for path in solved.values():
            (own, answer), (peer, report) = timed(solve, path), timed(scram, path)
            check_report(report, *answer)
            ours[run] += own
            theirs[run] += peer
    unsolved = ", ".join(name for name in trees if name not in solved) or "none"
    return speed_up(
        f"Reading and solving {len(solved)} Aralia trees, against scram",
        np.column_stack([ours, theirs - start_ups]).tolist(),
        at_least=1,
        caveat=f"which leaves out {median(start_ups) * 1e3:,.0f} ms of its start-up; "
        f"unsolved by it in {PATIENCE} s: {unsolved}",
    )


def relibmss_diagram(study, order):
    """The peer has no way to choose an order of variables, so it is given Keelwatch's.

    It tests first the variable that was defined last.
    """
    bdd = catalog_store("relibmss", "relibmss").BDD()
    nodes, gates = (
        {name: bdd.defvar(name) for name in reversed(order)},
        {g.id: g for g in study.gates},
    )
    for name in inputs_first(study.gate_inputs, [study.top_gate]):
        if gate := gates.get(name):
            inputs = [nodes[each] for each in gate.inputs]
            least = {"or": 1, "and": len(inputs), "at_least": gate.min}[gate.type]
            nodes[name] = bdd.kofn(least, inputs)
    return nodes[study.top_gate]


def events_in_order(solver):
    """The columns of the events, with those of each module standing where the module does."""
    circuit, levels = solver.circuit, {s: k for k, s in enumerate(solver.diagram.order)}

    def leaves(gate):
        for signal in circuit.gates[gate].inputs:
            yield from [signal] if signal in levels else leaves(signal)

    def spelt_out(module):
        for signal in sorted(set(leaves(module)), key=levels.get):
            yield from spelt_out(signal) if signal in circuit.gates else [signal - FIRST_VARIABLE]

    return list(spelt_out(circuit.modules[-1]))


def against_relibmss(path, runs):
    study = read_study([path], [])
    solver, names = Solver(study, reach_consensus(study)), [item.id for item in study.items]
    diagram = relibmss_diagram(study, [names[k] for k in events_in_order(solver)])
    wear = np.random.default_rng(1).uniform(0.3, 10, (ASSETS, len(names)))
    probabilities = solver.wear.baseline * wear
    by_name = [dict(zip(names, row, strict=True)) for row in probabilities.tolist()]

    def by_relibmss():
        return [(diagram.prob(asset), diagram.bmeas(asset)) for asset in by_name]

    solver.diagram.top_and_birnbaum(probabilities)  # loads the machine code
    seconds = []
    for _ in range(runs):
        own, found = timed(solver.diagram.top_and_birnbaum, probabilities)
        peer, answers = timed(by_relibmss)
        expected = [[top, *(birnbaum[name] for name in names)] for top, birnbaum in answers]
        check_agreement("relibmss", np.column_stack(found), expected, relative=1e-9)
        seconds.append((own, peer))
    return speed_up(
        f"Top probability and Birnbaum values of {path.stem}, {ASSETS:,} assets, against relibmss",
        seconds,
        at_least=200,
        caveat="with both diagrams built beforehand in the same order of variables",
    )
