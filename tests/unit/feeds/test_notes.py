"""Notes and work orders come from a log's columns, and change no id."""

import pytest

from keelwatch.domain.record import id_of
from tests.unit.feeds.commands import file_of, read

AT = "2026-01-05T08:00:00Z"


def noted(found):
    assert not found.told
    return [(update.note, update.work_order) for update in found.updates]


def test_a_failures_note_is_its_remarks_or_else_its_text(tmp_path):
    header = "time,component,downtime hours,Description,Work order,Remarks,Comments"
    log = file_of(tmp_path, header, f"{AT},pump,1,Leak,7,Seal,Sent", f"{AT},pump,2,Noise,7,,")
    found = read(log, asset="a")
    assert noted(found) == [("Seal\nSent", "7"), ("Noise", "7")]
    assert [update.id for update in found.updates] == ["7", "7#2"]


@pytest.mark.parametrize("columns", [{"note": "Description"}, {"work_order": "Job"}])
def test_neither_changes_the_id_that_a_row_had(tmp_path, columns):
    header, row = "time,component,downtime hours,Description", f"{AT},pump,1,Leak"
    [plain] = read(file_of(tmp_path, header, row), asset="a").updates
    log = file_of(tmp_path, f"{header},Job,WO,Notes", f"{row},4,5,Seal")
    [fuller] = read(log, asset="a", columns=columns).updates
    assert (fuller.id, id_of(fuller)) == (plain.id, id_of(plain))


def test_a_planned_outage_has_its_note_and_its_repair_the_work_order(tmp_path):
    header, order = "start,downtime hours,component,Text,Work order", "x" * 201
    plan = file_of(tmp_path, header, f"{AT},4,pump,Overhaul,wo-1", f"{AT},1,cooler,Clean,{order}")
    found = read(plan, asset="a", kind="outages")
    assert noted(found) == [
        ("Overhaul", "wo-1"),
        (f"{order}\nClean", None),
        ("", "wo-1"),
        ("", None),
    ]
    assert "work orders that are no ids" in found.warnings[0]


def test_a_table_of_updates_has_notes_and_a_reading_is_not_lost_to_one(tmp_path):
    header = "time,kind,component,signal,value,Remarks,Work order"
    table = file_of(tmp_path, header, f"{AT},failure,pump,,,Leak,7", f"{AT},reading,,water,80,Ok,")
    found = read(table, asset="a")
    failure, reading = found.updates
    assert (failure.note, failure.work_order, failure.id, reading.value) == ("Leak", "7", None, 80)
    assert found.warnings == [
        "notes and work orders of readings, which keep none: 1, first at row 3"
    ]


def test_a_long_note_is_cut_with_a_mark_and_one_warning(tmp_path):
    fields = {"time": AT, "kind": "outage", "component": "pump", "note": "x" * 2001}
    for lines in ([",".join(fields), *[",".join(fields.values())] * 2], [fields] * 2):
        found = read(file_of(tmp_path, *lines), asset="a")
        assert noted(found) == [("x" * 1994 + " [cut]", None)] * 2
        [warning] = found.warnings
        assert warning.startswith("notes that were cut to 2,000 characters: 2, first at ")
