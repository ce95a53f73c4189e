"""Small studies, written out or drawn at random, and their results."""

from hypothesis import strategies as st

from keelwatch.offline.compiling import compile_study
from keelwatch_contracts.condition import Condition
from keelwatch_contracts.methods import parse_study
from keelwatch_contracts.methods.synthesis.scales import DEFAULT_SCALES, FACTORS, SynthesisTerm

TERMS = ("poor", "average", "good", "excellent")

# Terms at categories whose mean is a safety term's own position, so the belief is certain.
POOR, EXCELLENT = ("HF", "D", "CT"), ("VL", "HU", "N")


def opinion(item, judgements, expert="A"):
    return {"expert": expert, "item": item, **dict(zip(FACTORS, judgements, strict=True))}


def study_of(*judgements, gate="or", **changes):
    """One expert's events X1, X2 and so on under one gate."""
    ids = [f"X{n}" for n in range(1, len(judgements) + 1)]
    return {
        "id": "small",
        "method": "synthesis",
        "experts": [{"id": "A"}],
        "gates": [{"id": "TOP", "type": gate}],
        "items": [{"id": name, "parent": "TOP"} for name in ids],
        "opinions": list(map(opinion, ids, judgements)),
    } | changes


def assess(study, **settings):
    return compile_study(parse_study(study)).assessment(Condition().with_settings(settings))


def nodes_of(assessment):
    return {node["id"]: node for node in assessment.details["nodes"]}


def top_of(study, **settings):
    return assess(study, **settings).details["nodes"][0]


def in_order(beliefs):
    return [beliefs[term] for term in TERMS]


settings_drawn = st.one_of(st.just("out"), st.integers(1, 7).map(float), st.floats(1, 7))


@st.composite
def _scales(draw, factor):
    rows = st.lists(st.sampled_from([0, 0, 0.25, 1]), min_size=7, max_size=7).filter(any)
    terms = rows.map(
        lambda row: SynthesisTerm(
            scale=factor, code="T", **{f"c{j}": mu for j, mu in enumerate(row, 1)}
        )
    )
    drawn = draw(st.lists(terms, min_size=2, max_size=6, unique_by=lambda t: round(t.position, 6)))
    ordered = sorted(drawn, key=lambda term: term.position)
    return [term.model_copy(update={"code": f"T{n}"}) for n, term in enumerate(ordered)]


@st.composite
def _judgements(draw, scale):
    parts = draw(st.dictionaries(st.sampled_from([t.code for t in scale]), st.integers(1, 9)))
    whole = sum(parts.values()) + draw(st.sampled_from([0, 0, 0, 1, 5]))
    return {code: part / whole for code, part in parts.items()}


@st.composite
def random_studies(draw):
    """Any tree, with absent experts, split and unassigned belief, and replaced scales."""
    own = {factor: draw(_scales(factor)) for factor in draw(st.sets(st.sampled_from(FACTORS)))}
    scales = DEFAULT_SCALES | own
    weight = st.integers(1, 9)
    experts = [{"id": f"E{n}", "weight": draw(weight)} for n in range(draw(st.integers(1, 3)))]
    gates = [
        {
            "id": f"G{n}",
            "type": draw(st.sampled_from(["or", "and"])),
            "parent": f"G{draw(st.integers(0, n - 1))}" if n else None,
            "weight": draw(weight),
        }
        for n in range(draw(st.integers(1, 3)))
    ]
    ids = [gate["id"] for gate in gates]
    items = [
        {"id": f"X{n}", "parent": parent, "weight": draw(weight)}
        for n, parent in enumerate(ids + draw(st.lists(st.sampled_from(ids), max_size=2)))
    ]
    opinions = [
        opinion(item["id"], [draw(_judgements(scales[f])) for f in FACTORS], expert["id"])
        for item in items
        for expert in experts[draw(st.integers(0, len(experts) - 1)) :]
    ]
    absolute = {"basis": "absolute", "watch": 0.4, "warning": 0.55, "critical": 0.7}
    return study_of(
        experts=experts,
        gates=draw(st.permutations(gates)),
        items=items,
        opinions=opinions,
        scales=[term.model_dump() for factor in FACTORS for term in own.get(factor, ())],
        limits=draw(st.sampled_from([None, absolute])),
    )
