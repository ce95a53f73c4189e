"""Small trees for tests, and their evaluation by enumerating every state."""

import itertools
import math
import random

from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.methods import parse_study

COHERENT = ("and", "or", "at_least")
EVERY_TYPE = (*COHERENT, *COHERENT, "not", "nand", "nor", "xor")


def tree(gates, probabilities, **more):
    """Gates are written as {"top": "and a b"} or {"top": "2 a b c"}."""
    rows = []
    for name, text in gates.items():
        kind, _, inputs = text.partition(" ")
        logic = {"type": "at_least", "min": int(kind)} if kind.isdigit() else {"type": kind}
        rows.append({"id": name, "inputs": inputs, **logic})
    items = [{"id": name, "probability": p} for name, p in probabilities.items()]
    return parse_study({"id": "t", "method": "fault_tree", "gates": rows, "items": items} | more)


def assess(study, settings=None, include=()):
    return compile_study(study).assessment(Condition().with_settings(settings or {}), include)


def by_id(assessment):
    return {item.id: item for item in assessment.items}


def random_tree(seed, types, **more):
    """Seven events and two house events. Some inputs are shared, and some make modules."""
    rng = random.Random(seed)
    probabilities = {f"e{k}": rng.choice([1e-6, 1e-3, 0.3, 0.9]) * rng.random() for k in range(7)}
    unused, every, gates = list(probabilities), [*probabilities, "on", "off"], {}
    while len(unused) > 1 or not gates:
        kind = rng.choice(types)
        inputs = [unused.pop(rng.randrange(len(unused)))]
        if kind != "not":
            inputs += [unused.pop() for _ in range(min(rng.randint(0, 2), len(unused)))]
            inputs = list(dict.fromkeys(inputs + rng.sample(every, rng.choice([0, 0, 1, 2]))))
        name = f"g{len(gates)}"
        word = rng.randint(1, len(inputs)) if kind == "at_least" else kind
        gates[name] = f"{word} {' '.join(inputs)}"
        unused.append(name)
        every.append(name)
    houses = [{"id": "on", "state": True}, {"id": "off", "state": False}]
    return tree(gates, probabilities, house_events=houses, top=unused[0], **more)


def occurring(study, failed):
    """Every event and gate that occurs. The gates must be listed after their inputs."""
    true = {*failed, *(house.id for house in study.house_events if house.state)}
    for gate in study.gates:
        count, whole = len(true.intersection(gate.inputs)), len(gate.inputs)
        rules = {
            "and": count == whole,
            "or": count > 0,
            "at_least": count >= (gate.min or 0),
            "not": count == 0,
            "nand": count < whole,
            "nor": count == 0,
            "xor": count % 2 == 1,
        }
        if rules[gate.type]:
            true.add(gate.id)
    return true


def every_state(study):
    ids = [item.id for item in study.items]
    subsets = (s for size in range(len(ids) + 1) for s in itertools.combinations(ids, size))
    return {frozenset(failed): occurring(study, failed) for failed in subsets}


def enumerated(states, probabilities, gate):
    return math.fsum(
        math.prod(p if name in failed else 1 - p for name, p in probabilities.items())
        for failed, true in states.items()
        if gate in true
    )
