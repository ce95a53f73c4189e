"""The what-if page. Its address holds the whole question, and nothing is stored."""

from collections.abc import Collection, Sequence
from typing import Annotated, NamedTuple
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Response

from keelwatch.domain.advice import is_worse
from keelwatch.domain.components import components_of
from keelwatch.errors import InputError
from keelwatch.gateway.backend import System
from keelwatch.gateway.pages.rendering import render
from keelwatch_contracts.assessments import Result
from keelwatch_contracts.base import unknown
from keelwatch_contracts.grades import parse_setting
from keelwatch_contracts.scenarios import Scenario

router = APIRouter()

Repeated = Annotated[list[str], Query(default_factory=list)]
Change = tuple[str, str]
"""A component, and what it is set to."""


class Comparison(NamedTuple):
    before: Result
    after: Result

    @property
    def rises(self) -> bool:
        return is_worse(self.after, than=self.before)

    @property
    def falls(self) -> bool:
        return is_worse(self.before, than=self.after)

    @property
    def differs(self) -> bool:
        return self.rises or self.falls or self.before.flags != self.after.flags


@router.get("/assets/{asset}/what-if")
async def what_if_page(asset: str, system: System, component: Repeated, to: Repeated) -> Response:
    if len(component) != len(to):
        raise InputError("give one `to` for each `component`")
    view = await system.details.view(asset)
    state, config = view.state, view.config
    changes = [change for change in zip(component, to, strict=True) if change[0]]
    answer = await system.details.what_if(asset, _settings(changes, view.names))
    comparisons = map(Comparison, answer.before.assessments, answer.after.assessments)
    named = [name for name, _ in changes]
    return render(
        "what_if.html",
        asset=await system.fleet.asset(asset),
        titles=await system.details.titles(state.studies),
        names=view.names,
        now={part.id: part for part in components_of(state, config).components},
        changes=[
            (*change, _link([*changes[:row], *changes[row + 1 :]]))
            for row, change in enumerate(changes)
        ],
        twice=next((name for name in named if named.count(name) > 1), None),
        answer=answer,
        comparisons=sorted(comparisons, key=lambda each: (not each.differs, -each.after.urgency)),
    )


def _settings(changes: Sequence[Change], names: Collection[str]) -> Scenario:
    for name, _ in changes:
        if name not in names:
            raise InputError(unknown("component", name, names))
    try:
        return {name: parse_setting(setting) for name, setting in changes}
    except ValueError as error:
        raise InputError(str(error)) from None


def _link(changes: Sequence[Change]) -> str:
    return "?" + urlencode([p for name, to in changes for p in (("component", name), ("to", to))])
