"""The revision of a study that is in force, with what it asks and what has been answered."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from keelwatch.gateway.backend import CHANGE_SECONDS, Backend
from keelwatch.gateway.studies import documents_of, find_revision
from keelwatch.methods.common.questions import Questionnaire, answers_in
from keelwatch.methods.registry import questionnaire_of
from keelwatch_contracts import channels, elicitation
from keelwatch_contracts.catalog import StudyRevision
from keelwatch_contracts.panel import Expert
from keelwatch_contracts.requests import Applied
from keelwatch_contracts.study import Study


@dataclass(frozen=True)
class Poll:
    revision: StudyRevision
    study: Study
    weights: dict[str, float]

    @cached_property
    def experts(self) -> dict[str, Expert]:
        return {expert.id: expert for expert in self.study.experts}

    @cached_property
    def questionnaire(self) -> Questionnaire:
        return questionnaire_of(self.study)

    @cached_property
    def answers(self) -> dict[tuple[str, str], dict[str, Any]]:
        return answers_in(self.study)


async def poll_of(system: Backend, study: str) -> Poll:
    revision = await find_revision(system, study, None)
    agreed, _ = await documents_of(system, revision)
    return Poll(revision, agreed.study, agreed.consensus.weights)


async def add_expert(system: Backend, study: str, expert: Expert, by: str) -> Applied:
    request = elicitation.AddExpert(study=study, expert=expert, by=by)
    return await system.bus.ask(channels.ADD_EXPERT, request, timeout=CHANGE_SECONDS)
