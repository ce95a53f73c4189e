"""The `keelwatch` command in a real process, forked from one that has done the imports.

Imports are nine tenths of a start. Where the start itself is the point, use `support.keelwatch` or
`live.up`, which begin with a new interpreter.
"""

import multiprocessing
import os
import subprocess
import sys
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from keelwatch.cli.embedded.supervisor import Part, Supervisor
from keelwatch.cli.main import main
from keelwatch.cli.serve import ENGINES, SERVICES
from tests.support import clean_environment

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        __name__,
        "keelwatch.runtime.process",
        *(f"keelwatch.{name}.{'engine' if name in ENGINES else 'service'}" for name in SERVICES),
    ]
)


class Fork:
    """A running command, with as much of `subprocess.Popen` as a `Supervisor` needs."""

    def __init__(self, arguments, environment, stdout, stderr, *, cwd=None, group=None):
        self.args = ["keelwatch", *map(str, arguments)]
        start = (self.args, environment, stdout, stderr, cwd, group)
        self._process = process = _FORKS.Process(target=_become, args=start, daemon=True)
        process.start()
        self.pid, self.kill, self.terminate = process.pid, process.kill, process.terminate

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode


def _become(arguments, environment, stdout, stderr, cwd, group):
    if group:
        os.setpgid(0, group)
    if cwd:
        os.chdir(cwd)
    for path, stream in ((stdout, sys.stdout), (stderr, sys.stderr)):
        with path.open("ab") as file:
            os.dup2(file.fileno(), stream.fileno())
    os.environ.clear()
    os.environ.update(environment)
    if action := environment.get("PYTHONWARNINGS"):
        warnings.simplefilter(action)
    sys.argv = arguments
    main()


def keelwatch(*arguments, env=None, cwd=None):
    """Run a command to its end."""
    with TemporaryDirectory() as folder:
        outputs = Path(folder, "stdout"), Path(folder, "stderr")
        fork = Fork(arguments, clean_environment() | (env or {}), *outputs, cwd=cwd)
        try:
            fork.wait(120)
        finally:
            fork.kill()
        texts = (output.read_text("utf-8") for output in outputs)
        return subprocess.CompletedProcess(fork.args, fork.returncode, *texts)


@dataclass
class ForkedPart(Part):
    """Its command is the arguments of `keelwatch`."""


class ForkingSupervisor(Supervisor):
    def _launch(self, part):
        if not isinstance(part, ForkedPart):
            super()._launch(part)
            return
        (log := self.log_of(part)).touch()
        environment = clean_environment() | part.environment
        part.process = Fork(part.command, environment, log, log, group=self._group)
        part.started, part.restart_at = time.monotonic(), None
