"""`keelwatch replay`: the exact risk curve of a record or a plan, with no server."""

import csv
import gc
import json
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, redirect_stdout
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from keelwatch.cli.console import say
from keelwatch.cli.feed_options import close_account, open_account, reads_feed
from keelwatch.errors import InputError

if TYPE_CHECKING:
    from keelwatch.domain.curve import Row
    from keelwatch.formats.feeds.reading import Feed
    from keelwatch.formats.fleet_files import FleetFile

_COLUMNS = ("asset", "time", "study", "score", "level")
_SIMULATED = "This record holds simulated data."


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    HTML = "html"


@reads_feed
def replay(
    fleet: Annotated[Path, typer.Argument(help="A fleet file, or its folder.")],
    feed: "Feed",
    output: Annotated[
        Format, typer.Option("--format", help="A table sums the curve up; HTML draws it.")
    ] = Format.TABLE,
) -> None:
    """Compute the exact risk curve of a record, or of a plan of outages, with no server.

    Example: keelwatch replay fleet.yaml voyage.jsonl --format csv
    """
    from keelwatch.cli.curve_output import print_defects, print_summary
    from keelwatch.formats.feeds.time_order import TimeOrder
    from keelwatch.formats.fleet_files import fleet_document, read_fleet
    from keelwatch.offline.curve_summary import CurveSummary
    from keelwatch.offline.replay import Replay

    if (document := fleet_document(fleet, feed.warnings)) is None:
        raise InputError(f"{fleet}: not a fleet file; give the fleet first, and then the record")
    file = read_fleet(document, feed.warnings)
    player, summary, account = Replay(file), CurveSummary(), open_account(feed)
    with closing(TimeOrder()) as ordered, _frozen_heap():
        ordered.add(account.sift(player.validate(feed.entries(lambda: file.fleet))))
        counts = close_account(feed, account, len(ordered), "replayed")
        rows = summary.follow(player.rows(found.update for found in ordered))
        if output is Format.TABLE:
            deque(rows, maxlen=0)
        elif output is Format.HTML:
            _print_html(rows, file, counts)
        else:
            (_print_json if output is Format.JSON else _print_csv)(rows)
    if summary.courses:
        with redirect_stdout(sys.stdout if output is Format.TABLE else sys.stderr):
            print_summary(summary)
            print_defects(player.states.values())
    say(counts)
    if account.rejected:
        raise typer.Exit(2)


@contextmanager
def _frozen_heap() -> Iterator[None]:
    """Keep the garbage collector from walking the methods' large libraries again and again."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def _print_json(rows: "Iterable[Row]") -> None:
    from keelwatch.cli.curve_output import iso

    for row in rows:
        cells = (row.asset, iso(row.time), row.study, row.score, row.level)
        print(json.dumps(dict(zip(_COLUMNS, cells, strict=True))))


def _print_html(rows: "Iterable[Row]", file: "FleetFile", counts: str) -> None:
    from keelwatch.reports.replay import replay_page

    notes = [f"Updates: {counts}."]
    notes += (f"{study.id}: {study.notes}" for study in file.studies.values() if study.notes)

    def noting_simulation() -> "Iterator[Row]":
        for row in rows:
            if row.simulated and notes[0] != _SIMULATED:
                notes.insert(0, _SIMULATED)
            yield row

    print(replay_page(noting_simulation(), notes=notes))


def _print_csv(rows: "Iterable[Row]") -> None:
    from keelwatch.cli.curve_output import iso
    from keelwatch.formats.assessment_csv import as_text

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for row in rows:
        writer.writerow(
            (as_text(row.asset), iso(row.time), as_text(row.study), row.score, row.level)
        )
