"""Prints an assessment as JSON, CSV or tables."""

from keelwatch.cli.console import warn
from keelwatch.domain.wording import describe_score
from keelwatch.formats.assessment_csv import assessment_csv
from keelwatch.methods.registry import print_findings
from keelwatch_contracts.assessments import Assessment


def print_assessment(assessment: Assessment, output: str) -> None:
    """Print an assessment as `json`, `csv` or a `table`, after its warnings."""
    warn(assessment.warnings)
    if output == "json":
        print(assessment.model_dump_json(indent=2))
    elif output == "csv":
        warn(assessment.flags)
        print(assessment_csv(assessment), end="")
    else:
        _print_tables(assessment)


def _print_tables(assessment: Assessment) -> None:
    """Print what every method says, and then the method's own tables."""
    print(assessment.title or assessment.study)
    print(f"Level {assessment.level}: {describe_score(assessment)}")
    for line in (*assessment.flags, assessment.notes.strip()):
        if line:
            print(f"Note: {line}")
    print()
    print_findings(assessment)
