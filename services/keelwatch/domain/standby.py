"""Standby tests: when each is due, and for how long an overdue component has gone untested."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from keelwatch.domain.asset_config import AssetConfig
from keelwatch_contracts.facts import AssetFacts
from keelwatch_contracts.state import DueTest

_HOUR = timedelta(hours=1)


def due_tests(facts: AssetFacts, config: AssetConfig) -> list[DueTest]:
    """The soonest first. An asset that has never reported has none."""
    tests = []
    for component, interval in config.test_intervals.items():
        logs = filter(
            None, map(facts.components.get, (component, config.former_ids.get(component, "")))
        )
        last = max((t for log in logs for t in (log.tested, *log.repairs[-1:]) if t), default=None)
        if start := last or facts.first_report:
            tests.append(
                DueTest(
                    id=component, name=config.components[component], due=start + interval, last=last
                )
            )
    return sorted(tests, key=lambda test: (test.due, test.id))


def untested_hours(tests: Sequence[DueTest], config: AssetConfig, now: datetime) -> dict[str, int]:
    """Only hours beyond the interval change a score, so a test in date costs no recomputation."""
    hours = {
        test.id: (now - _start(test, config)) // _HOUR
        for test in tests
        if test.id in config.on_standby
    }
    return {
        name: count
        for name, count in sorted(hours.items())
        if count * _HOUR > config.test_intervals[name]
    }


def next_changes(
    tests: Sequence[DueTest], config: AssetConfig, now: datetime
) -> Iterator[datetime]:
    """When each test falls due, or else when its next whole hour is over."""
    for test in tests:
        start = _start(test, config)
        if now < test.due:
            yield test.due
        elif test.id in config.on_standby:
            yield start + ((now - start) // _HOUR + 1) * _HOUR


def _start(test: DueTest, config: AssetConfig) -> datetime:
    return test.due - config.test_intervals[test.id]
