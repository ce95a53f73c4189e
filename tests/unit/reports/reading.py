"""Making reports, and reading them back as a browser and a spreadsheet would."""

import io
from datetime import UTC, datetime

from lxml import html
from python_calamine import CalamineWorkbook

from keelwatch.methods.registry import view_of
from keelwatch.offline.compiling import compile_study
from keelwatch.reports.evidence import Evidence
from keelwatch.reports.report import report_of
from keelwatch_contracts.condition import Condition


def assessed(study, settings=None):
    """A study's evidence under the settings, and its baseline."""
    compiled, view = compile_study(study), view_of(study.method)
    now = compiled.assessment(
        Condition().with_settings(settings or {}), view.details_unasked(study)
    )
    return Evidence(study, now, view), compiled.assessment(Condition())


def report_on(study, settings=None):
    return report_of([assessed(study, settings)], datetime(2026, 3, 1, tzinfo=UTC))


def table_in(markup, title):
    """The rows of an HTML table, each by its headings."""
    (table,) = html.fromstring(str(markup)).xpath("//div[@aria-label=$title]/table", title=title)
    header = [cell.text_content() for cell in table.xpath("thead/tr/th")]
    return [
        dict(zip(header, (cell.text_content() for cell in row), strict=True))
        for row in table.xpath("tbody/tr")
    ]


def sheets_of(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def records_in(sheet, first_heading):
    start = next(k for k, row in enumerate(sheet) if row[0] == first_heading)
    return [dict(zip(sheet[start], row, strict=True)) for row in sheet[start + 1 :]]
