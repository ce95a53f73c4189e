"""`keelwatch assess`: one study, with no server."""

import sys
from contextlib import suppress
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from keelwatch.cli import worksheet_options as flags
from keelwatch.errors import InputError

if TYPE_CHECKING:
    from keelwatch.offline.assess import LoadedStudy
    from keelwatch_contracts.condition import Condition


class AssessFormat(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    XLSX = "xlsx"
    HTML = "html"


Top = Annotated[
    str | None, typer.Option(metavar="GATE", help="The top gate of a fault tree with several.")
]


def assess(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="A study, an FMEA worksheet, or Open-PSA XML files."
        ),
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="COMPONENT=GRADE|out", help="Grade a component, or take it out."
        ),
    ] = None,
    top: Top = None,
    include: Annotated[
        list[str] | None,
        typer.Option(metavar="DETAIL", help="Add a costly detail, such as a tree's cut_sets."),
    ] = None,
    output: Annotated[AssessFormat, typer.Option("--format")] = AssessFormat.TABLE,
    sheet: flags.Sheet = None,
    scale: flags.Scale = None,
    reverse_detection: flags.ReverseDetection = False,
    columns: flags.Columns = None,
    header_row: flags.HeaderRow = None,
    encoding: flags.Encoding = None,
    delimiter: flags.Delimiter = None,
    decimal: flags.Decimal = None,
) -> None:
    """Assess one study, with no server.

    Example: keelwatch assess my-fleet/studies/tug-towing --set FM04=poor
    """
    from keelwatch.cli.assessment_output import print_assessment
    from keelwatch.offline.assess import LoadedStudy

    if output is AssessFormat.XLSX and sys.stdout.isatty():
        raise InputError("--format xlsx: a workbook is not text; add `> report.xlsx` to keep it")
    worksheet = flags.worksheet_options(
        sheet, scale, reverse_detection, columns, header_row, encoding, delimiter, decimal
    )
    loaded = LoadedStudy(files, top=top, worksheet=worksheet)
    condition = loaded.condition(map(_split, settings or []), "--set {}={}".format)
    if output in (AssessFormat.XLSX, AssessFormat.HTML):
        _write_report(loaded, condition, include or [], output)
    else:
        print_assessment(loaded.assessment(condition, include or []), output)


def _split(setting: str) -> tuple[str, str]:
    name, equals, value = setting.rpartition("=")
    if not equals:
        raise InputError(f"--set {setting}: write COMPONENT=GRADE or COMPONENT=out")
    return name, value


def _write_report(
    loaded: "LoadedStudy", condition: "Condition", include: list[str], output: AssessFormat
) -> None:
    from keelwatch.cli.console import warn
    from keelwatch.methods.registry import view_of
    from keelwatch.reports.evidence import Evidence
    from keelwatch.reports.report import html_report, report_of
    from keelwatch.reports.workbook import workbook
    from keelwatch_contracts.condition import Condition

    view, assessment = view_of(loaded.study.method), None
    if unasked := view.details_unasked(loaded.study):
        with suppress(InputError):  # a detail that nobody asked for must not cost the result
            assessment = loaded.assessment(condition, [*include, *unasked])
    assessment = assessment or loaded.assessment(condition, include)
    warn(assessment.warnings)
    baseline = assessment if condition == Condition() else loaded.assessment(Condition())
    report = report_of([(Evidence(loaded.study, assessment, view), baseline)], datetime.now(UTC))
    content = workbook(report) if output is AssessFormat.XLSX else html_report(report).encode()
    sys.stdout.buffer.write(content)
