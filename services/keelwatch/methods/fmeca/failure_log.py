"""Builds an FMECA study from a failure log alone."""

from collections.abc import Iterable, Sequence

from keelwatch_contracts.methods.fmeca.study import Assumptions, FmecaStudy
from keelwatch_contracts.updates import Failure


def study_of_log(
    name: str, failures: Sequence[Failure], components: Iterable[str], assume: Assumptions
) -> FmecaStudy:
    """Its items are the given components and all that failed. The log is its past."""
    items = sorted({failure.component for failure in failures}.union(components))
    log = [
        {
            "component": f.component,
            "downtime_hours": None if f.downtime_assumed else f.downtime_hours,
        }
        for f in failures
    ]
    fields = {
        "id": "failure-log",
        "method": "fmeca",
        "title": f"Failures in {name}",
        "items": [{"id": component} for component in items],
        "failure_log": log,
        "assume": assume,
        "occurrence_bands": "k_means",  # the default bands suit only one length of record
    }
    return FmecaStudy.model_validate(fields)
