"""The standby tests of one asset or of the fleet, each with how near it is to being due."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Literal

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.errors import NotFoundError
from keelwatch.gateway.assets.fleet import FleetReader
from keelwatch.stores.catalog import CatalogStore
from keelwatch.stores.results import ResultStore
from keelwatch_contracts.base import Output, unknown
from keelwatch_contracts.state import AssetCard

Status = Literal["overdue", "due", "not_started", "in_date"]
STATUSES: tuple[Status, ...] = ("overdue", "due", "not_started", "in_date")
_DUE_SHARE = 0.25


class StandbyTest(Output):
    """When one component of one asset must next be tested."""

    asset: str
    asset_name: str
    component: str
    name: str
    status: Status
    """`due` in the last quarter of its interval. `not_started` until the asset first reports."""
    interval_hours: float
    due: datetime | None
    last: datetime | None
    """Its latest passed test or repair. With none, the time runs from the asset's first update."""
    out: bool
    """True if it is out of service, as it is from a failed test until its repair."""

    @property
    def interval(self) -> timedelta:
        return timedelta(hours=self.interval_hours)


class StandbyTests(Output):
    """A page of tests, the most pressing first."""

    tests: list[StandbyTest]
    total: int
    statuses: dict[Status, int]
    """How many have each status, whichever was asked for."""
    next_offset: int | None
    lagging: list[str]


class StandbyReader:
    def __init__(self, results: ResultStore, catalog: CatalogStore, fleet: FleetReader) -> None:
        self._results, self._catalog, self._fleet = results, catalog, fleet

    async def page(
        self, asset: str | None, status: Status | None, offset: int, limit: int
    ) -> StandbyTests:
        fleet, now = await self._catalog.fleet_index(), datetime.now(UTC)
        if asset is not None and asset not in fleet.assets:
            raise NotFoundError(unknown("asset", asset, fleet.assets))
        names = fleet.assets if asset is None else [asset]
        lagging = await self._fleet.lagging()
        cards = await self._results.cards([n for n in names if fleet.config(n).test_intervals])
        tests = [test for card in cards for test in tests_of(card, fleet.config(card.asset), now)]
        counts = Counter(test.status for test in tests)
        tests = sorted((test for test in tests if status in (None, test.status)), key=_order)
        return StandbyTests(
            tests=tests[offset : offset + limit],
            total=len(tests),
            statuses={each: counts[each] for each in STATUSES},
            next_offset=offset + limit if offset + limit < len(tests) else None,
            lagging=lagging,
        )


def tests_of(card: AssetCard, config: AssetConfig, now: datetime) -> list[StandbyTest]:
    """The most pressing first."""
    return sorted(_tests(card, config, now), key=_order)


def _tests(card: AssetCard, config: AssetConfig, now: datetime) -> Iterator[StandbyTest]:
    known = {test.id: test for test in card.tests}
    out = config.with_parts(defect.id for defect in card.defects if defect.out)
    for component, interval in config.test_intervals.items():
        test = known.get(component)
        yield StandbyTest(
            asset=card.asset,
            asset_name=card.name or card.asset,
            component=component,
            name=config.components[component],
            status=_status(test.due - now, interval) if test else "not_started",
            interval_hours=interval / timedelta(hours=1),
            due=test.due if test else None,
            last=test.last if test else None,
            out=component in out,
        )


def _status(left: timedelta, interval: timedelta) -> Status:
    return (
        "overdue" if left <= timedelta() else "due" if left <= _DUE_SHARE * interval else "in_date"
    )


def _order(test: StandbyTest) -> tuple[int, float, str, str]:
    due = test.due.timestamp() if test.due else 0
    return STATUSES.index(test.status), due, test.asset, test.component
