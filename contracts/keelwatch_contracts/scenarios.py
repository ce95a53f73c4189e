"""Scenarios: supposed changes to one asset's condition, many to a request."""

from typing import Literal

from pydantic import Field

from keelwatch_contracts.assessments import Result
from keelwatch_contracts.base import Message
from keelwatch_contracts.condition import Condition

MAX_SCENARIOS = 1000

Scenario = dict[str, float | Literal["out"]]
"""For each component that changes, `out` or the grade at which it would be in service."""


class Evaluate(Message):
    """Evaluate a stored study under each scenario on its own. The answer is `Evaluated`."""

    digest: str
    condition: Condition
    """What every scenario starts from."""
    trials: list[Scenario] = Field(min_length=1, max_length=MAX_SCENARIOS)
    """The scenarios. Released services know this field by its old name."""


class Evaluated(Message):
    """The result of each scenario, in order."""

    results: list[Result]
