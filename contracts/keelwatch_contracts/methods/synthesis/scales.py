"""The scales on which experts judge an event, and how a judgement on one is written."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Annotated, Any, Literal, NewType, get_args

from pydantic import BeforeValidator, Field

from keelwatch_contracts.base import Checked, Id, Number, Problem, Text, fold_word, normal_id
from keelwatch_contracts.cells import AnyCase

Factor = Literal["likelihood", "consequence_probability", "severity"]
FACTORS: tuple[Factor, ...] = get_args(Factor)

UNKNOWN = "unknown"
"""The judgement that leaves all belief unassigned."""
MOST_TERMS = 20
SHARE_TOLERANCE = 1e-9

Degree = Annotated[Number, Field(ge=0, le=1)]


class SynthesisTerm(Checked):
    """One term of a scale: its membership of seven categories, from c1 (safest) to c7."""

    scale: Annotated[Factor, AnyCase]
    code: Id
    name: Text = ""
    """Opinions may use it instead of the code."""
    c1: Degree = 0
    c2: Degree = 0
    c3: Degree = 0
    c4: Degree = 0
    c5: Degree = 0
    c6: Degree = 0
    c7: Degree = 0

    @property
    def membership(self) -> tuple[float, ...]:
        return (self.c1, self.c2, self.c3, self.c4, self.c5, self.c6, self.c7)

    @property
    def position(self) -> float:
        """The centroid of the categories, from 1 to 7."""
        return sum(j * mu for j, mu in enumerate(self.membership, 1)) / sum(self.membership)

    @property
    def spellings(self) -> set[str]:
        """The folded words by which an opinion may name it."""
        return {fold_word(normal_id(word)) for word in (self.code, self.name) if word.strip()}

    def problems(self) -> Iterator[Problem]:
        if not any(self.membership):
            yield Problem((), f"{self.code} needs a membership above 0 in one of c1 to c7")
        if UNKNOWN in self.spellings:
            yield Problem((), f"{UNKNOWN!r} stands for unassigned belief, so cannot be a term")
        if {":", ";"} & set(self.code + self.name):
            yield Problem((), "a term cannot hold ':' or ';', which write a split belief")


def _scale(factor: Factor, *terms: tuple[str, str, Sequence[float]]) -> tuple[SynthesisTerm, ...]:
    return tuple(
        SynthesisTerm(
            scale=factor, code=code, name=name, **{f"c{j}": mu for j, mu in enumerate(degrees, 1)}
        )
        for code, name, degrees in terms
    )


_SEVEN_STEPS = (
    (1, 0.75, 0, 0, 0, 0, 0),
    (0.25, 1, 0.75, 0, 0, 0, 0),
    (0, 0.25, 1, 0.75, 0, 0, 0),
    (0, 0, 0.5, 1, 0.5, 0, 0),
    (0, 0, 0, 0.75, 1, 0.25, 0),
    (0, 0, 0, 0, 0.75, 1, 0.25),
    (0, 0, 0, 0, 0, 0.75, 1),
)

# Njumo (2017), Tables 1 to 3. The manual lists the three rows that are mended.
DEFAULT_SCALES: dict[Factor, tuple[SynthesisTerm, ...]] = {
    "likelihood": _scale(
        "likelihood",
        ("VL", "very low", _SEVEN_STEPS[0]),
        ("L", "low", _SEVEN_STEPS[1]),
        ("RL", "reasonably low", _SEVEN_STEPS[2]),
        ("AV", "average", _SEVEN_STEPS[3]),
        ("RF", "reasonably frequent", _SEVEN_STEPS[4]),
        ("F", "frequent", _SEVEN_STEPS[5]),
        ("HF", "highly frequent", _SEVEN_STEPS[6]),
    ),
    "consequence_probability": _scale(
        "consequence_probability",
        ("HU", "highly unlikely", _SEVEN_STEPS[0]),
        ("U", "unlikely", _SEVEN_STEPS[1]),
        ("RU", "reasonably unlikely", _SEVEN_STEPS[2]),
        ("L", "likely", _SEVEN_STEPS[3]),
        ("RL", "reasonably likely", _SEVEN_STEPS[4]),
        ("HL", "highly likely", _SEVEN_STEPS[5]),
        ("D", "definite", _SEVEN_STEPS[6]),
    ),
    "severity": _scale(
        "severity",
        ("N", "negligible", _SEVEN_STEPS[0]),
        ("MA", "marginal", _SEVEN_STEPS[2]),
        ("MO", "moderate", (0, 0, 0.75, 1, 0.25, 0, 0)),
        ("CR", "critical", _SEVEN_STEPS[4]),
        ("CT", "catastrophic", _SEVEN_STEPS[6]),
    ),
}


def scale_problems(scales: Sequence[SynthesisTerm]) -> Iterator[Problem]:
    """Check that each scale runs from safest to worst, and that no word means two terms."""
    for factor in FACTORS:
        rows = [(row, term) for row, term in enumerate(scales) if term.scale == factor]
        if len(rows) == 1 or len(rows) > MOST_TERMS:
            message = f"the {factor} scale needs 2 to {MOST_TERMS} terms, not {len(rows)}"
            yield Problem(("scales", rows[0][0]), f"{message}; a scale is replaced whole")
        taken: set[str] = set()
        for row, term in rows:
            for word in sorted(term.spellings & taken):
                yield Problem(("scales", row), f"{word!r} names two terms of the {factor} scale")
            taken |= term.spellings
        for (_, safer), (row, term) in pairwise(rows):
            if term.position <= safer.position:
                message = f"{term.code} lies no higher in the categories than {safer.code}"
                yield Problem(("scales", row), f"{message}; list the terms from safest to worst")


def _parse_judgement(value: Any) -> dict[str, float]:
    if isinstance(value, dict):
        pairs = list(value.items())
    elif isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"write a term, shares as in 'RL: 0.6; AV: 0.3', or {UNKNOWN}")
    elif fold_word(str(value)) == UNKNOWN:
        pairs = []
    elif {":", ";"} & set(str(value)):
        pairs = [_term_and_share(part) for part in str(value).split(";") if part.strip()]
        if not pairs:
            raise ValueError(f"{value!r} names no term")
    else:
        pairs = [(value, 1.0)]
    shares = {}
    for written, share in pairs:
        term = normal_id(str(written))
        if term in shares:
            raise ValueError(f"the term {term!r} appears twice")
        shares[term] = _parse_share(share)
    if (total := sum(shares.values())) > 1 + SHARE_TOLERANCE:
        raise ValueError(f"the shares add up to {total:.10g}; they may reach 1, or 100%")
    return shares


def _term_and_share(part: str) -> tuple[str, str]:
    term, colon, share = part.partition(":")
    if not colon:
        raise ValueError(f"{part.strip()!r} needs its share, as in 'RL: 0.6; AV: 0.3'")
    return term, share


def _parse_share(written: Any) -> float:
    text = str(written).strip()
    with suppress(ValueError):
        share = float(text.removesuffix("%").replace(",", ".")) / (100 if "%" in text else 1)
        if share >= 0:
            return share
    raise ValueError(f"{text!r} is not a share; write 0.6 or 60%, and ';' before the next term")


# Not a plain float, or a table's reader would take the column for numbers and alter the code 1e-3.
Share = NewType("Share", float)

Judgement = Annotated[
    dict[Id, Share],
    BeforeValidator(_parse_judgement, json_schema_input_type=str | int | dict[str, float | str]),
]
"""The share of belief in each term. What they lack of 1 is unassigned."""
