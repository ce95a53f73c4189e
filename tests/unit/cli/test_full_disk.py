"""`up` restarts NATS after a full disk. The disk's free space and the server are stand-ins."""

import json
from unittest.mock import Mock

import pytest

from keelwatch.cli.embedded.full_disk import Recovery
from keelwatch.cli.embedded.supervisor import Part
from keelwatch.monitor import disk

REFUSED = (
    "[17] 2026/03/01 10:00:00.000000 [ERR] JetStream failed to store a msg on stream "
    "'keelwatch > KEELWATCH_UPDATES': write msgs/1.blk: no space left on device\n"
)


class Rig:
    def __init__(self, log):
        self.log, self.free = log, 2**30
        self.server = Part("nats", [], process=Mock())
        log.write_text(REFUSED)  # by an earlier run
        self.recovery = Recovery(self.server, log)

    def stops_after(self, text=""):
        with self.log.open("a") as log:
            log.write(text)
        self.recovery.look()
        return self.server.process.terminate.called


@pytest.fixture
def rig(tmp_path, monkeypatch):
    rig = Rig(tmp_path / "nats.log")
    monkeypatch.setattr(disk, "free_bytes", lambda _: rig.free)
    return rig


def test_it_is_restarted_once_there_is_room_and_not_again(rig):
    assert not rig.stops_after("[INF] Server is ready\n")
    rig.free = 2**20
    assert not rig.stops_after(REFUSED)
    rig.free = 2**30
    assert rig.stops_after()
    rig.server.process = Mock()
    assert not rig.stops_after(REFUSED)  # the last words of the one before
    assert not rig.stops_after("[INF] Server is ready\n")
    assert rig.stops_after(REFUSED)


def test_a_line_that_is_read_in_two_parts_counts(rig):
    assert not rig.stops_after(REFUSED[:-10])
    assert rig.stops_after(REFUSED[-10:])


def test_a_log_that_was_emptied_to_make_room_is_read_from_its_start(rig):
    assert not rig.stops_after("[INF] Server is ready\n" * 20)
    rig.log.write_text("")
    assert rig.stops_after(REFUSED)


def test_a_client_cannot_pass_its_name_off_as_a_full_disk(rig):
    """This is how NATS logs a user that it refuses, with the line ends in its name escaped."""
    name = json.dumps(f"\n{REFUSED}")
    start = "[17] 2026/03/01 10:00:00.000000 [ERR] 127.0.0.1:42992 - cid:11"
    assert not rig.stops_after(f"{start} - authentication error - User {name}\n")
