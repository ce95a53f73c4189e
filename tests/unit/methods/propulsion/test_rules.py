import random

import pytest

from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.methods import parse_study
from tests.unit.methods.propulsion.plants import record, small_plant

ABSOLUTE = {"basis": "absolute", "watch": 0.1, "warning": 0.3, "critical": 0.6}


def random_study(draw, **changes):
    sets, items = [], []
    for k in range(draw.choice([1, 3, 10])):
        structure = draw.choice(["single", "series", "parallel", "load_sharing", "standby"])
        trigger = draw.choice([0, 0.05]) if structure == "standby" else 0
        low = trigger + draw.choice([0, draw.random()])
        rates = {"trigger": trigger, "low": low, "high": low + draw.uniform(0.001, 1)}
        sets.append({"id": f"s{k}", "subsystem": "all", "structure": structure, **rates})
        for n in range(1 if structure == "single" else draw.choice([1, 2, 3, 10])):
            items.append(
                {
                    "id": f"d{k}-{n}",
                    "set": f"s{k}",
                    "component": "shared" if draw.random() < 0.1 else None,
                    "relative_rate": draw.choice([1, 1, 0.02, 7]),
                }
            )
    options = {
        "calibration": draw.choice(["upward", "both"]),
        "limits": draw.choice([None, None, ABSOLUTE]),
    }
    plant = {"subsystems": [{"id": "all"}], "sets": sets, "items": items}
    return parse_study(small_plant(**plant, **options, **changes))


def worsening_ship(draw, components, steps):
    """Conditions that each add one worse grade, outage or failure to the one before."""
    grades = {name: draw.choice([1, 4, draw.uniform(1, 7)]) for name in components}
    out, failures, outages = set(), [], []
    hours = draw.choice([50, 5000])
    for _ in range(steps):
        yield Condition(grades=grades, out=sorted(out), record=record(failures, outages, hours))
        name, hour, kind = draw.choice(components), draw.randrange(50), draw.random()
        if kind < 0.5:
            grades[name] = min(7, grades[name] + draw.choice([1e-6, 0.3, 1, 3]))
        elif kind < 0.55:
            out.add(name)
            outages.append((name, hour, None))
        elif kind < 0.8:
            outages.append((name, hour, hour + draw.randrange(30)))
        else:
            failures.append((name, hour, draw.randrange(30)))


@pytest.mark.parametrize("seed", range(60))
def test_worse_never_looks_safer(seed):
    draw = random.Random(seed)
    study = random_study(draw)
    results = compile_study(study).results(list(worsening_ship(draw, list(study.components), 60)))
    scores, urgencies = [r.score for r in results], [r.urgency for r in results]
    assert scores == sorted(scores)
    assert urgencies == sorted(urgencies)


@pytest.mark.parametrize("variant", ["default", "paper"])
@pytest.mark.parametrize("seed", range(8))
def test_a_result_does_not_depend_on_the_rest_of_its_batch(seed, variant):
    draw = random.Random(seed)
    years = [
        {"id": k, "at_sea": 0.7, "grades": {"s0": draw.uniform(1, 7)}, "losses": ["s0"] * (k % 3)}
        for k in range(12)
    ]
    study = random_study(draw, variant=variant, years=years)
    compiled = compile_study(study)
    conditions = [Condition(), *worsening_ship(draw, list(study.components), 20)]
    assert compiled.results(conditions) == [compiled.results([one])[0] for one in conditions]
    assert compiled.results([]) == []
