"""The question of a fault tree, about each basic event that has no figure of its own."""

from collections.abc import Iterator

from keelwatch.methods.common.questions import Question, Section, Topic
from keelwatch.methods.common.scales import Choice, Terms, sentence
from keelwatch_contracts.methods.fault_tree.elicitation import Term
from keelwatch_contracts.methods.fault_tree.study import FaultTreeStudy, hours_of

_MEANINGS = {
    0.0: "Hardly conceivable",
    0.1: "Possible, but very seldom heard of",
    0.3: "Rarer than most failures",
    0.5: "As likely as an ordinary failure",
    0.7: "Commoner than most failures",
    0.9: "A well-known, recurring trouble",
    1.0: "To be expected",
}
"""By possibility, so that they also explain a study's own terms."""


def ask(study: FaultTreeStudy) -> Iterator[Section]:
    choices = tuple(map(_choice, sorted(study.scale, key=lambda term: (term.b, term.a, term.c))))
    period = ""
    if study.exposure:
        period = f" within {study.exposure}" if hours_of(study.exposure) else f" ({study.exposure})"
    question = Question("term", "Likelihood", f"How likely is it{period}?", Terms(choices))
    subjects = study.subjects_of_opinion
    topics = tuple(
        Topic(item.id, item.name or item.id, (question,))
        for item in study.items
        if item.id in subjects
    )
    guidance = (
        "Judge each event on its own, for equipment in normal condition. The words compare "
        "failures with each other, and are not percentages. Leave out what you cannot judge."
    )
    if topics:
        yield Section("Basic events", guidance, topics)


def _choice(term: Term) -> Choice:
    meaning = _MEANINGS[min(_MEANINGS, key=lambda possibility: abs(possibility - term.b))]
    return Choice(term.term, sentence(term.label or term.term), meaning, alias=term.label)
