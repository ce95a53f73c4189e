"""Counts an asset's revisions, and notes which of its studies each one concerns."""

from collections.abc import Sequence
from datetime import datetime

from keelwatch_contracts.condition import Condition
from keelwatch_contracts.state import AssetStatus, StudyInputs, StudyRef


def next_revision(
    state: AssetStatus,
    before: tuple[Condition, Sequence[StudyRef]],
    moves: int,
    now: datetime,
    as_of: datetime | None,
) -> None:
    """Give a new revision to a state whose condition or studies have changed from `before`.

    A change of the condition concerns every study, and a change of a study only that one. The
    revision counts every move, so that history can tell when it has skipped some.
    """
    condition, studies = before
    # Several moves at once leave revisions in between, which concern every study.
    earlier = {ref.id: state.inputs_of(ref.id) for ref in studies} if moves <= 1 else {}
    state.revision += max(moves, 1)
    state.changed_at, state.as_of, state.inputs = now, as_of, {}
    for ref in state.studies:
        if (last := earlier.get(ref.id)) is None:
            continue
        if ref in studies and state.condition == condition:
            state.inputs[ref.id] = last
        elif last.revision < state.revision - 1:
            state.inputs[ref.id] = StudyInputs(
                revision=state.revision,
                changed_at=now,
                as_of=as_of,
                previous_revision=last.revision,
            )
