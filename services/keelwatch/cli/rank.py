"""`keelwatch rank`: an FMECA ranking of a failure log, with no server."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from keelwatch.cli.console import say
from keelwatch.cli.feed_options import close_account, open_account, reads_feed
from keelwatch.errors import InputError

if TYPE_CHECKING:
    from keelwatch.formats.feeds.reading import Feed


class RankFormat(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


@reads_feed
def rank(
    feed: "Feed",
    study: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An FMECA study that judges the components.")
    ] = None,
    output: Annotated[RankFormat, typer.Option("--format")] = RankFormat.TABLE,
) -> None:
    """Rank the components of a failure log by FMECA, with no server. Its assets are pooled.

    Example: keelwatch rank stops.csv --assume defect_rank=major --assume detectability=2
    """
    from keelwatch.cli.assessment_output import print_assessment
    from keelwatch.formats.study_files import read_study
    from keelwatch.offline.rank import failure_entries, one_report_each, rank_failures
    from keelwatch_contracts.updates import Failure

    given = read_study([study], feed.warnings) if study else None
    if given and not given.follows_record_only:
        raise InputError(f"{study}: its method is {given.method}, and a log is ranked by fmeca")
    for factor, example in (("defect_rank", "major"), ("detectability", "2")):
        if not given and getattr(feed.mapping.assume, factor) is None:
            mend = f"pass --assume {factor}={example} (in YAML, under `assume`), or --study FILE"
            raise InputError(f"{feed.name}: a log does not give the {factor}; {mend}")
    account = open_account(feed)
    found = account.sift(failure_entries(feed, given))
    updates = (each.update for each in found if isinstance(each.update, Failure))
    failures = one_report_each(updates)
    say(close_account(feed, account, len(failures), "counted"))
    if not failures:
        raise typer.Exit(2)
    print_assessment(rank_failures(feed, given, failures), output)
    if account.rejected:
        raise typer.Exit(2)
