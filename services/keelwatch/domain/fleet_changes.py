"""What a change of the fleet would hide on an asset, in words for whoever applies it."""

from collections.abc import Iterator

from keelwatch.domain.asset_config import AssetConfig
from keelwatch.domain.defects import POOR, describe_defect
from keelwatch.domain.grading import signal_grade
from keelwatch_contracts.grades import describe_grade
from keelwatch_contracts.state import AssetState


def loses_something(before: AssetConfig, after: AssetConfig) -> bool:
    """Whether a component or a signal is gone."""
    return not (
        all(map(after.has, before.components)) and before.signals.keys() <= after.signals.keys()
    )


def describe_losses(state: AssetState, before: AssetConfig, after: AssetConfig) -> Iterator[str]:
    for defect in state.defects:
        if defect.in_fleet_file and not after.has(defect.id):
            yield (
                f"{state.asset}: {describe_defect(defect)}, but the fleet file no longer has "
                f"{defect.id!r}, so no score includes it. It stays on the asset until its repair "
                "is reported under that id. If it has a new id, report its condition under that too"
            )
    for name in sorted(before.signals.keys() - after.signals.keys()):
        grade = signal_grade(state.facts.readings.get(name), before.signals[name])
        if grade and grade >= POOR:
            yield (
                f"{state.asset}: the signal {name} was {describe_grade(grade)}, and is gone from "
                "the fleet file, so no score includes it. Report an inspection of its component"
            )
