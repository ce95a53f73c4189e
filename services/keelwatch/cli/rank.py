"""`keelwatch rank`: an FMECA ranking of a failure log, with no server."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from keelwatch.cli.console import say
from keelwatch.cli.feed_options import close_account, open_account, reads_feed
from keelwatch.errors import InputError

if TYPE_CHECKING:
    from keelwatch.formats.feeds.entries import Entry
    from keelwatch.formats.feeds.reading import Feed
    from keelwatch_contracts.assessments import Assessment
    from keelwatch_contracts.study import Study
    from keelwatch_contracts.updates import Failure

_ANY_START = datetime(2000, 1, 1, tzinfo=UTC)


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
    from keelwatch_contracts.updates import Failure

    given = read_study([study], feed.warnings) if study else None
    if given and not given.follows_record_only:
        raise InputError(f"{study}: its method is {given.method}, and a log is ranked by fmeca")
    for factor, example in (("defect_rank", "major"), ("detectability", "2")):
        if not given and getattr(feed.mapping.assume, factor) is None:
            mend = f"pass --assume {factor}={example} (in YAML, under `assume`), or --study FILE"
            raise InputError(f"{feed.name}: a log does not give the {factor}; {mend}")
    account = open_account(feed)
    found = account.sift(_entries(feed, given))
    updates = (each.update for each in found if isinstance(each.update, Failure))
    failures = _distinct(updates)
    say(close_account(feed, account, len(failures), "counted"))
    if not failures:
        raise typer.Exit(2)
    assessment = _against(given, failures) if given else _alone(feed, failures)
    assessment.warnings += _overlaps(failures)
    print_assessment(assessment, output)
    if account.rejected:
        raise typer.Exit(2)


def _entries(feed: "Feed", study: "Study | None") -> "Iterator[Entry]":
    """The log's rows. A ranking needs no asset, and no date for its running hours."""
    from keelwatch.formats.feeds.entries import Found, Rejected
    from keelwatch_contracts.base import fold_word, unknown
    from keelwatch_contracts.fleet import Fleet
    from keelwatch_contracts.updates import Failure

    mapping = feed.mapping
    start = mapping.start or (None if getattr(study, "window", None) else _ANY_START)
    changes = {"kind": mapping.kind or "failures", "start": start}
    known = study.components if study else None
    spellings = {fold_word(component): component for component in known or mapping.keywords}
    log = replace(feed, mapping=mapping.model_copy(update=changes), unnamed_asset="pooled")
    for entry in log.entries(lambda: Fleet(classes={}, assets=[])):
        if not isinstance(entry, Found):
            yield entry
        elif not isinstance(entry.update, Failure) or entry.update.downtime_hours is None:
            yield Rejected(entry.place, "only a failure with its downtime can be ranked")
        elif (name := entry.update.component) in (known or ()):
            yield entry
        elif known and fold_word(name) not in spellings:
            yield Rejected(entry.place, unknown("component", name, known))
        else:  # Pump and PUMP are one component, under the study's spelling or the log's first
            name = spellings.setdefault(fold_word(name), name)
            yield Found(entry.place, entry.update.model_copy(update={"component": name}))


def _distinct(reports: "Iterable[Failure]") -> "list[Failure]":
    """One report of each failure."""
    from keelwatch.domain.failures import distinct_failures, logs_of
    from keelwatch_contracts.updates import Failure

    by_asset: dict[str, list[Failure]] = {}
    for report in reports:
        by_asset.setdefault(report.asset, []).append(report)
    return [
        Failure(asset=asset, **log.model_dump(exclude={"stamps"}))
        for asset, own in by_asset.items()
        for log in distinct_failures(logs_of(own))
    ]


def _overlaps(failures: "Sequence[Failure]") -> Iterator[str]:
    """An alarm log repeats one stop many times, which swells both its count and its downtime."""
    ends: dict[tuple[str, str], datetime] = {}
    count = 0
    for failure in sorted(failures, key=lambda each: each.time):
        if not failure.downtime_assumed:
            key = failure.asset, failure.component
            end = failure.time + timedelta(hours=failure.downtime_hours or 0)
            count += failure.time < ends.get(key, failure.time)
            ends[key] = max(end, ends.get(key, end))
    if count:
        yield f"failures that begin while their component is still down count in full: {count:,}"


def _alone(feed: "Feed", failures: "Sequence[Failure]") -> "Assessment":
    """The log is the past of a study that has nothing else."""
    from keelwatch.cli.offline import compile_study
    from keelwatch.methods.fmeca.failure_log import study_of_log
    from keelwatch_contracts.condition import Condition

    study = study_of_log(feed.name, failures, feed.mapping.keywords, feed.mapping.assume)
    return compile_study(study).assessment(Condition())


def _against(study: "Study", failures: "Sequence[Failure]") -> "Assessment":
    """The log is the record of one asset that has the study."""
    from keelwatch.cli.offline import compile_study
    from keelwatch.domain.facts import enter
    from keelwatch.domain.fleet_index import AssetConfig, StudyOutline
    from keelwatch.domain.grading import condition_of
    from keelwatch_contracts.facts import AssetFacts
    from keelwatch_contracts.fleet import AssetClass

    facts = AssetFacts()
    for number, failure in enumerate(failures):
        enter(facts, failure.model_copy(update={"id": str(number)}), {})
    config = AssetConfig(AssetClass(studies=[study.id]), {study.id: StudyOutline.of(study)})
    return compile_study(study).assessment(condition_of(facts, config, {}))
