"""Every subject on the bus, with its message and, for a request, its answer."""

from typing import NamedTuple

from pydantic import BaseModel

from keelwatch_contracts import elicitation, requests, scenarios, subjects
from keelwatch_contracts.alerts import AssetAlertState, Notice, PastAlert
from keelwatch_contracts.assessments import Assessment, HistoryPoints, Summaries
from keelwatch_contracts.catalog import AgreedStudy, Catalog
from keelwatch_contracts.state import AssetState, EventReported
from keelwatch_contracts.tokens import Token
from keelwatch_contracts.updates import RefusedReadings, Updates


class Channel(NamedTuple):
    name: str
    address: str
    message: type[BaseModel]
    description: str
    answer: type[BaseModel] | None = None

    @property
    def subject(self) -> str:
        """Where its message is published."""
        return f"{self.address}.{{replica}}" if self.answer else self.address


CHANNELS = (
    Channel("updates", f"{subjects.UPDATES}.{{asset}}", Updates, "Public. Into `condition`."),
    Channel("refused", f"{subjects.UPDATES}.{{asset}}.refused", RefusedReadings, "From `gateway`."),
    Channel("summaries", subjects.summaries("{engine}"), Summaries, "Public. From the engines."),
    Channel("state", f"{subjects.STATE}.{{asset}}.{{change}}", AssetState, "From `condition`."),
    Channel("events", f"{subjects.EVENTS}.{{asset}}.{{hash}}", EventReported, "From `condition`."),
    Channel("history", f"{subjects.HISTORY}.{{asset}}", HistoryPoints, "From `monitor`."),
    Channel(
        "alerts", f"{subjects.ALERTS}.{{asset}}", AssetAlertState, "From `monitor` and `gateway`."
    ),
    Channel(
        "past_alerts", f"{subjects.PAST_ALERTS}.{{asset}}.{{id}}", PastAlert, "From `monitor`."
    ),
    Channel("notices", f"{subjects.NOTICES}.{{destination}}.{{id}}", Notice, "Within `monitor`."),
    Channel("catalog", subjects.CATALOG, Catalog, "From `intake`."),
    Channel("resend", subjects.RESEND, requests.Resend, "From `monitor` to the engines."),
    Channel("delays", subjects.DELAYS, requests.Delay, "From `condition` to every `monitor`."),
    Channel(
        "deadlines", subjects.DEADLINES, requests.Deadline, "Among the replicas of `condition`."
    ),
    Channel("dead", subjects.dead("{service}"), requests.DeadLetter, "From any service."),
    Channel("apply", subjects.APPLY, requests.Apply, "Asks `intake`.", requests.Applied),
    Channel(
        "opinion",
        subjects.RECORD_OPINION,
        requests.RecordOpinion,
        "Asks `intake`.",
        requests.Applied,
    ),
    Channel(
        "aggregate", subjects.AGGREGATE, requests.Aggregate, "Asks `aggregation`.", AgreedStudy
    ),
    Channel("assess", subjects.assess("{engine}"), requests.Assess, "Asks an engine.", Assessment),
    Channel(
        "judge",
        scenarios.evaluate_subject("{engine}"),
        scenarios.Evaluate,
        "Asks an engine.",
        scenarios.Evaluated,
    ),
    Channel(
        "expert", elicitation.ADD_EXPERT, elicitation.AddExpert, "Asks `intake`.", requests.Applied
    ),
    Channel(
        "answers",
        elicitation.RECORD_ANSWERS,
        elicitation.RecordAnswers,
        "Asks `intake`.",
        elicitation.Verdict,
    ),
    Channel(
        "compare",
        elicitation.COMPARE_ANSWERS,
        elicitation.CompareAnswers,
        "Asks `aggregation`.",
        elicitation.PanelAgreement,
    ),
    Channel(
        "invitations", subjects.invitation("{digest}"), elicitation.Invitation, "From `gateway`."
    ),
    Channel("tokens", subjects.stored_token("{digest}"), Token, "From `gateway`."),
)

PARAMETERS = {
    "asset": "Its id, with each UTF-8 byte but ASCII letters, digits, `_` and `-` written as %XX.",
    "change": "`graded`, `flagged` or `quiet`: who must hear of the new state.",
    "destination": "The place of its URL in `KEELWATCH_NOTIFY_URLS`, from 1.",
    "digest": "Of the secret of a token, or in an expert's link.",
    "engine": "The name of the service that evaluates the method.",
    "hash": "Of the update, so that a repeat is dropped.",
    "id": "Of the alert or the notice, so that a repeat is dropped.",
    "replica": "Send an empty request without this part, and a replica answers with its own.",
    "service": "The service that could not use the message.",
}
