"""A toy study: experts give each item points, and an item that is out scores its points."""

from collections.abc import Sequence
from typing import Literal

from keelwatch_contracts.study import Consensus, Item, Opinion, Study


class ToyOpinion(Opinion):
    points: float


class ToyConsensus(Consensus):
    points: dict[str, float]


class ToyStudy(Study):
    service = "toy"
    consensus_type = ToyConsensus

    method: Literal["toy"]
    items: Sequence[Item]
    opinions: Sequence[ToyOpinion]


STUDY = ToyStudy
