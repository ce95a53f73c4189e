"""An asset's page, and its form for reporting an event."""

from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.components import components_of
from keelwatch.domain.local_time import Occurrence, instant_of
from keelwatch.errors import InputError, KeelwatchError
from keelwatch.gateway.access.caller import Who
from keelwatch.gateway.assets.details import Advice
from keelwatch.gateway.assets.timeline import Timeline, thinned
from keelwatch.gateway.backend import Backend, System
from keelwatch.gateway.ingest.updates import accept
from keelwatch.gateway.pages.forms import Form, done, read_form
from keelwatch.gateway.pages.rendering import render
from keelwatch.gateway.pages.zones import zone_of
from keelwatch.reports.curve import risk_curve
from keelwatch.reports.evidence import AssetEvidence
from keelwatch_contracts.base import Id, Input, Number
from keelwatch_contracts.grades import Grade
from keelwatch_contracts.zones import ZoneName

router = APIRouter()

Span = Literal["1h", "24h", "7d", "30d"]
SPANS: dict[Span, timedelta] = {
    "1h": timedelta(hours=1),
    "24h": timedelta(days=1),
    "7d": timedelta(days=7),
    "30d": timedelta(days=30),
}


class EventForm(Input):
    """The form holds the fields of every kind of event. Only those of its kind are used."""

    kind: Literal["inspection", "outage", "failure", "repair"]
    component: Id
    grade: Grade | None = None
    repaired_to: Grade | None = None
    downtime_hours: Number | None = None
    time: datetime | None = None
    zone: ZoneName = "UTC"
    """The zone that the form showed beside the time."""
    occurrence: Occurrence | None = None
    once: Id | None = None
    """The same if the form is sent again, so that a failure with no time of its own counts once."""

    def update(self, asset: str) -> dict[str, Any]:
        time = instant_of(self.time, self.zone, self.occurrence) if self.time else datetime.now(UTC)
        kinds: dict[str, dict[str, Any]] = {
            "inspection": {"grade": self.grade},
            "outage": {},
            "failure": {
                "downtime_hours": self.downtime_hours,
                "id": None if self.time else self.once,
            },
            "repair": {"grade": self.repaired_to},
        }
        return {
            "asset": asset,
            "time": time,
            "kind": self.kind,
            "component": self.component,
            **{name: value for name, value in kinds[self.kind].items() if value is not None},
        }


@router.get("/assets/{asset}")
async def asset_page(asset: str, system: System, span: Span = "24h") -> Response:
    view = await system.details.view(asset)
    state, config = view.state, view.config
    advice, no_advice = await _advice(system, view)
    results = await system.fleet.asset(asset)
    timeline = await system.timelines.of(asset)
    titles = await system.details.titles(state.studies)
    since = datetime.now(UTC) - SPANS[span]
    return render(
        "asset.html",
        asset=results,
        state=state,
        titles=titles,
        names=view.names,
        components=components_of(state, config),
        advice=advice,
        no_advice=no_advice,
        alerts=(await system.alerts.of_assets([asset]))[asset],
        timeline=timeline,
        chart=_chart(timeline, since, titles, config, zone_of(asset)),
        since=since,
        span=span,
        spans=SPANS,
    )


@router.post("/assets/{asset}/events")
async def report_event(
    asset: str, form: Form, request: Request, system: System, caller: Who
) -> Response:
    report = read_form(EventForm, form)
    if report.kind == "inspection" and report.grade is None:
        raise InputError("choose the grade that the inspection found")
    receipt = await accept([report.update(asset)], system, caller)
    if receipt.rejected:
        raise InputError(receipt.rejected[0].reason)
    names = (await system.fleet_index()).config(asset).components
    if receipt.no_effect:
        reason = receipt.no_effect[0].reason
        return done(request, f"The {report.kind} is stored, but {reason}.", is_warning=True)
    message = f"Recorded the {report.kind}: {names.get(report.component, report.component)}."
    if receipt.warnings:
        return done(request, f"{message} But {receipt.warnings[0]}.", is_warning=True)
    return done(request, message)


async def _advice(system: Backend, view: AssetEvidence) -> tuple[Advice | None, str]:
    """The advice, or why there is none. The rest of the page does not depend on an engine."""
    try:
        return await system.details.prompt_advice(view), "Being worked out."
    except KeelwatchError as error:
        return None, f"This cannot be worked out: {error}."


def _chart(
    timeline: Timeline, since: datetime, titles: dict[str, str], config: AssetConfig, zone: tzinfo
) -> Markup:
    """It starts with the first result, if that is later than asked for."""
    now = datetime.now(UTC)
    points = [point for point in timeline.points if point.study in titles]
    start = max(since, min((point.time for point in points), default=since))
    start = min(start, now - timedelta(minutes=1))
    return risk_curve(
        thinned(points, start, now),
        timeline.events,
        titles=titles,
        names=config.components,
        since=start,
        until=now,
        zone=zone,
    )
