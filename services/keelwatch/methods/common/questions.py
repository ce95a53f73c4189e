"""The structure of a questionnaire: sections of topics, and the questions about each topic."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from keelwatch.methods.common.scales import AnswerScale
from keelwatch_contracts.study import Study


@dataclass(frozen=True)
class Question:
    """Asks for one field of an opinion."""

    field: str
    name: str
    prompt: str
    scale: AnswerScale


@dataclass(frozen=True)
class Topic:
    """What one opinion is about."""

    item: str
    title: str
    questions: tuple[Question, ...]
    facts: tuple[tuple[str, str], ...] = ()
    """What the study says of it, each under a heading."""


@dataclass(frozen=True)
class Section:
    """Topics that belong together, and have the same fields."""

    title: str
    guidance: str
    topics: tuple[Topic, ...]


@dataclass(frozen=True)
class Questionnaire:
    sections: tuple[Section, ...]

    def questions(self) -> Iterator[tuple[Topic, Question]]:
        for section in self.sections:
            for topic in section.topics:
                for question in topic.questions:
                    yield topic, question


def answers_in(study: Study) -> dict[tuple[str, str], dict[str, Any]]:
    """Each expert's value, by item and field."""
    answers: dict[tuple[str, str], dict[str, Any]] = {}
    for opinion in study.opinions:
        for field, value in opinion:
            if value is not None and field not in ("expert", "item"):
                answers.setdefault((opinion.item, field), {})[opinion.expert] = value
    return answers
