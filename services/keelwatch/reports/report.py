"""A report's contents, which `html_report` and `workbook` both write."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

from keelwatch.domain.defects import asset_level, describe_defect
from keelwatch.reports import provenance
from keelwatch.reports.blocks import Badge, Block, Cell, Table
from keelwatch.reports.critical_equipment import critical_equipment
from keelwatch.reports.evidence import AssetEvidence, Evidence
from keelwatch.reports.rendering import render
from keelwatch_contracts.assessments import Assessment


@dataclass(frozen=True)
class Chapter:
    """One study."""

    evidence: Evidence
    results: list[Block]
    method: Sequence[str]
    origin: Block
    inputs: list[Block]


@dataclass(frozen=True)
class Report:
    title: str
    scope: str
    made: datetime
    asset: AssetEvidence | None
    summary: Table
    critical: list[Block]
    chapters: list[Chapter]
    zone: tzinfo = UTC
    """In which its times are shown."""

    @property
    def doubts(self) -> list[str]:
        return self.asset.doubts(self.zone) if self.asset else []


def report_of(
    studies: Sequence[tuple[Evidence, Assessment]], made: datetime, zone: tzinfo = UTC
) -> Report:
    """From one study, or all of an asset's, each with its assessment at baseline."""
    first = studies[0][0]
    asset = first.asset
    if asset:
        whole = len(studies) == len(asset.state.studies)
        title = asset.name if len(studies) > 1 else f"{asset.name}: {first.title}"
        level = asset_level((e.assessment for e, _ in studies), asset.state.defects)
        if not whole:
            scope = "One of this asset's studies."
        elif level == "normal" and not asset.state.reported:
            scope = "Its level is not known."
        else:
            defects = "".join(f" {describe_defect(each, zone)}." for each in asset.state.defects)
            of = "studies and equipment" if defects else "studies"
            scope = f"The worst level of its {of} is {level}.{defects}"
    else:
        title, scope = first.title, "At baseline: every component normal and in service."
        if first.is_supposed:
            scope = "Under a supposed condition, which no asset has reported."
    return Report(
        title,
        scope,
        made,
        asset,
        Table.of("Summary", (_summary(evidence) for evidence, _ in studies)),
        list(critical_equipment(studies)),
        [_chapter(evidence) for evidence, _ in studies],
        zone,
    )


def html_report(report: Report) -> str:
    """One file, with no script and nothing from elsewhere."""
    return str(render("report.html", report.zone, report=report))


def filled(blocks: Iterable[Block]) -> list[Block]:
    """Without the tables that have no rows."""
    return [block for block in blocks if not isinstance(block, Table) or block.rows]


def _summary(evidence: Evidence) -> dict[str, Cell]:
    result = evidence.assessment
    return {
        "Study": evidence.title,
        "Level": "baseline" if evidence.is_mere_baseline else Badge(result.level),
        "Measure": result.measure,
        "Score": result.score,
        "Baseline": result.baseline,
        "Exposure": result.exposure,
        "Flags and notes": "\n".join([*result.flags, result.notes]).strip(),
    }


def _chapter(evidence: Evidence) -> Chapter:
    view = evidence.view
    bridge = "The link from a component's condition to risk is Keelwatch's own, and is policy."
    return Chapter(
        evidence,
        filled(view.results(evidence)),
        (*view.description, bridge),
        provenance.origin(evidence),
        filled([*provenance.updates(evidence), *provenance.inputs(evidence)]),
    )
