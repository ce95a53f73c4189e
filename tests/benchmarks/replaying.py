"""What both back-tests share: an OR tree over sensors, and its replay."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from keelwatch.domain.curve import Row
from keelwatch.formats.feeds.entries import Account
from keelwatch.formats.feeds.reading import Feed
from keelwatch.formats.feeds.time_order import TimeOrder
from keelwatch.formats.fleet_files import fleet_document, read_fleet
from keelwatch.offline.replay import Replay


def or_tree(components: Sequence[str], title: str) -> dict[str, Any]:
    return {
        "version": 1,
        "method": "fault_tree",
        "title": title,
        "notes": "The probabilities are illustrative. Only the rise of the score has a meaning.",
        "items": [{"id": component, "probability": 0.001} for component in components],
        "gates": [{"id": "failure", "type": "or", "inputs": list(components)}],
    }


def replayed(fleet: Path, feed: Feed) -> Iterable[Row]:
    """The curve that `keelwatch replay` prints."""

    def refuse(place: str, reason: str) -> None:
        raise SystemExit(f"{feed.name}, {place}: {reason}")

    file = read_fleet(fleet_document(fleet, []), [])
    replay = Replay(file)
    with closing(TimeOrder()) as ordered:
        ordered.add(Account(refuse).sift(replay.screen(feed.entries(lambda: file.fleet))))
        yield from replay.rows(found.update for found in ordered)
