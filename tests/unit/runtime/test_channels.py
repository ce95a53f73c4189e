"""mypy checks that each message, handler and answer fits its channel."""

import re
import subprocess
import sys

from tests.support import ROOT

PROGRAM = """
from collections.abc import Sequence

from keelwatch.runtime import streams
from keelwatch.runtime.bus import Bus, Stored
from keelwatch.runtime.service import Service
from keelwatch_contracts import channels
from keelwatch_contracts.requests import Applied, Apply, Delay, Resend

async def take(messages: Sequence[Stored[Resend]]) -> None:
    messages[0].as_a(Resend)
    messages[0].as_a(Delay)  # wrong

async def apply(request: Apply) -> Applied: raise NotImplementedError
async def echo(request: Apply) -> Apply: return request

async def use(service: Service, bus: Bus, resend: Resend, delay: Delay, change: Apply) -> None:
    await bus.store(channels.RESEND.subject(), resend)
    await bus.store(channels.RESEND.subject(), delay)  # wrong
    await bus.store("keelwatch.v1.resend", resend)  # wrong
    await bus.announce(channels.DELAYS.subject(), delay)
    await bus.announce(channels.DELAYS.subject(), resend)  # wrong
    channels.HISTORY.subject()  # wrong
    applied: Applied = await bus.ask(channels.APPLY, change, timeout=1)
    other: Delay = await bus.ask(channels.APPLY, change, timeout=1)  # wrong
    await bus.ask(channels.APPLY, resend, timeout=1)  # wrong
    service.answer(channels.APPLY, apply)
    service.answer(channels.APPLY, echo)  # wrong
    service.consume(streams.resend_consumer("fmea"), take, batch=1)
    service.consume(streams.CATALOG_CONSUMER, take, batch=1)  # wrong
"""


def test_mypy_rejects_exactly_what_does_not_fit_its_channel(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path / "cache", program]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    rejected = {int(line) for line in re.findall(r"program\.py:(\d+): error", report)}
    wrong = {n for n, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}
    assert rejected == wrong, report
