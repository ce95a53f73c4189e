"""A safety synthesis study, and its panel's consensus."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from keelwatch_contracts.base import (
    Checked,
    Id,
    Number,
    Output,
    Problem,
    Text,
    fold_word,
    repeats,
    unknown,
)
from keelwatch_contracts.cells import split_entries
from keelwatch_contracts.methods.synthesis.hierarchy import Event, HierarchyGate, hierarchy_problems
from keelwatch_contracts.methods.synthesis.scales import (
    DEFAULT_SCALES,
    FACTORS,
    MOST_TERMS,
    Factor,
    Judgement,
    SynthesisTerm,
    scale_problems,
)
from keelwatch_contracts.study import DEFAULT_MULTIPLIERS, Consensus, Opinion, Study

WORST_SCORE = 18 / 23
"""The score of an event that is wholly poor."""


Ids = Annotated[
    tuple[Id, ...],
    BeforeValidator(split_entries, json_schema_input_type=list[str | int] | str | int),
]
Steps = Annotated[Number, Field(ge=0, le=MOST_TERMS)]


class SynthesisOpinion(Opinion):
    """Each factor is a term (`RL`), shares of belief (`RL: 0.6; AV: 0.3`), or `unknown`.

    What the shares lack of 1 is unassigned.
    """

    likelihood: Judgement
    """How often the event happens."""
    consequence_probability: Judgement
    """How likely the consequence is, once it has happened."""
    severity: Judgement
    """How bad the consequence is."""


class Control(Checked):
    """A risk control option: by how many terms it would lower each factor of some events."""

    id: Id
    name: Text = ""
    events: Ids
    """In a cell, separate them with `;`."""
    lowers_likelihood: Steps = 0
    lowers_consequence_probability: Steps = 0
    lowers_severity: Steps = 0
    cost: Annotated[Number, Field(ge=1e-9)] | None = None
    """In any one unit for the whole study."""

    def lowers(self, factor: Factor) -> float:
        return float(getattr(self, f"lowers_{factor}"))

    def problems(self) -> Iterator[Problem]:
        if not self.events:
            yield Problem(("events",), f"{self.id} needs at least one event")
        yield from repeats("events", self.events, "event")
        if not any(map(self.lowers, FACTORS)):
            keys = ", ".join(f"lowers_{factor}" for factor in FACTORS)
            yield Problem((), f"{self.id} lowers nothing; give one of {keys}")


class WeightedOpinion(Output):
    """One expert's opinion of one event, ready for arithmetic."""

    expert: str
    weight: float
    """Among the experts who judged this event."""
    shares: dict[Factor, list[float]]
    """The belief in each term of each scale, safest first."""


class SynthesisConsensus(Consensus):
    """Each event's opinions. They stay apart, because condition moves each before they combine."""

    events: dict[str, list[WeightedOpinion]]


class SynthesisStudy(Study):
    """Events judged in words, and synthesised up a hierarchy into beliefs about its safety."""

    service = "synthesis"
    consensus_type = SynthesisConsensus

    method: Literal["synthesis"]
    items: Sequence[Event]
    gates: Sequence[HierarchyGate]
    opinions: Sequence[SynthesisOpinion]
    scales: Sequence[SynthesisTerm] = ()
    """Terms from safest to worst. A scale with no rows here keeps its default terms."""
    controls: Sequence[Control] = ()
    variant: Literal["monotone", "paper"] = "monotone"
    """`paper` uses max-min composition and best fit, and can rate a worse condition as safer."""
    severe_from: Annotated[Number, Field(ge=1, le=7)] = 4.75
    """An event is severe from this mean severity category, or if at best average at baseline."""

    def terms(self, factor: Factor) -> Sequence[SynthesisTerm]:
        """The scale in force for a factor, safest first."""
        return [term for term in self.scales if term.scale == factor] or DEFAULT_SCALES[factor]

    def term_indices(self, factor: Factor) -> dict[str, int]:
        """The place in its scale of each term, by folded code and by folded name."""
        return {word: k for k, term in enumerate(self.terms(factor)) for word in term.spellings}

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from hierarchy_problems(self.gates, self.items)
        yield from scale_problems(self.scales)
        for factor in FACTORS:
            yield from self._judgement_problems(factor)
        judged = {opinion.item for opinion in self.opinions}
        for row, event in enumerate(self.items):
            if event.id not in judged:
                yield Problem(("items", row), f"no expert has judged {event.id}")
        yield from repeats("controls", (control.id for control in self.controls))
        events = self.subjects_of_opinion
        for row, control in enumerate(self.controls):
            for name in control.events:
                if name not in events:
                    yield Problem(("controls", row, "events"), unknown("event", name, events))
        if self.multipliers != DEFAULT_MULTIPLIERS:
            message = "this method takes none: a grade moves the likelihood by terms of its scale"
            yield Problem(("multipliers",), message)
        if self.limits and self.limits.critical > WORST_SCORE:
            message = f"it can never be reached: scores run from 0 to 18/23 ({WORST_SCORE:.4f})"
            yield Problem(("limits", "critical"), message)

    def _judgement_problems(self, factor: Factor) -> Iterator[Problem]:
        indices, terms = self.term_indices(factor), self.terms(factor)
        choices = ", ".join(f"{t.code} ({t.name})" if t.name else t.code for t in terms)
        for row, opinion in enumerate(self.opinions):
            place, seen = ("opinions", row, factor), set()
            for word in getattr(opinion, factor):
                index = indices.get(fold_word(word))
                if index is None:
                    yield Problem(place, f"unknown term {word!r}; choose from {choices}")
                elif index in seen:
                    yield Problem(place, f"the term {terms[index].code!r} appears twice")
                seen.add(index)
