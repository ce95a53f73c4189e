"""Groups of basic events that can fail together, and the events that a group stands for."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from math import comb, prod
from statistics import geometric_mean
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from keelwatch_contracts.base import Checked, Id, Number, Problem, Text
from keelwatch_contracts.cells import AnyCase
from keelwatch_contracts.methods.fault_tree.logic import Ids, split_cell

MOST_SHARED_CAUSES = 1024
"""In one group. Every subset of ten members fits."""

Probability = Annotated[Number, Field(ge=0, le=1)]
GroupModel = Literal["beta_factor", "mgl", "alpha_factor", "phi_factor"]


class SharedCause(NamedTuple):
    """One event that fails several members of a group at once."""

    id: str
    group: str
    members: tuple[str, ...]
    share: float

    def probability(self, totals: Mapping[str, float]) -> float:
        """Its share of the members' probability; of their geometric mean, if they differ."""
        values = [totals[member] for member in self.members]
        alike = min(values) in (0, max(values))
        return self.share * (min(values) if alike else geometric_mean(values))


class CommonCauseGroup(Checked):
    """Basic events whose probabilities are partly due to causes that they share."""

    id: Id
    name: Text = ""
    model: Annotated[GroupModel, AnyCase]
    members: Ids
    factors: Annotated[
        tuple[Probability, ...],
        BeforeValidator(split_cell, json_schema_input_type=list[float] | float | str),
    ]
    """Beta alone; for MGL beta, gamma and so on; else a factor for 1, 2, ... members failing."""

    def shares(self) -> dict[int, float]:
        """Q_k / Q: the part of a member's probability in each event that fails exactly k members.

        The alpha factors are those of non-staggered testing.
        """
        n, factors = len(self.members), self.factors
        by_size = dict(enumerate(factors, 1))
        match self.model:
            case "beta_factor":
                return {1: 1 - factors[0], n: factors[0]}
            case "mgl":
                return {
                    k: prod(factors[: k - 1]) * (1 - by_size.get(k, 0)) / comb(n - 1, k - 1)
                    for k in range(1, len(factors) + 2)
                }
            case "alpha_factor":
                total = sum(k * alpha for k, alpha in by_size.items())
                return {k: k * alpha / total / comb(n - 1, k - 1) for k, alpha in by_size.items()}
            case "phi_factor":
                return by_size

    def shared_causes(self) -> list[SharedCause]:
        """An event for each set of two or more members that the factors let fail together."""
        return [
            SharedCause(f"{self.id}[{' '.join(members)}]", self.id, members, share)
            for size, share in self.shares().items()
            if size > 1 and share > 0
            for members in combinations(self.members, size)
        ]

    def problems(self) -> Iterator[Problem]:
        n = len(self.members)
        most = {"beta_factor": 1, "mgl": n - 1}.get(self.model, n)
        if n < 2 or len(set(self.members)) < n:
            yield Problem(("members",), f"{self.id} needs two or more members, each named once")
        elif not 1 <= len(self.factors) <= most:
            wanted = "one factor" if most == 1 else f"1 to {most} factors"
            yield Problem(("factors",), f"{self.model} with {n} members takes {wanted}")
        elif self.model in ("alpha_factor", "phi_factor") and abs(sum(self.factors) - 1) > 0.01:
            message = f"the factors of {self.id} must sum to 1, not {sum(self.factors):g}"
            yield Problem(("factors",), message)
        elif (n > 100 and self.model != "beta_factor") or self._cause_count() > MOST_SHARED_CAUSES:
            message = f"{self.id} has more than the limit of {MOST_SHARED_CAUSES} shared causes"
            yield Problem(("members",), f"{message}; use beta_factor, or fewer members or factors")

    def _cause_count(self) -> int:
        return sum(comb(len(self.members), k) for k, q in self.shares().items() if k > 1 and q > 0)
