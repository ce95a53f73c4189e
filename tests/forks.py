"""The `keelwatch` command in a real process, forked from one that has done the imports.

Imports are nine tenths of a start. A fork cannot show what a command imports, has no command line
of its own, and ignores variables that only a new interpreter reads. For those, `support.keelwatch`
and `live.up` take `fresh=True`.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from keelwatch.cli.embedded import system
from keelwatch.cli.embedded.supervisor import Part, Supervisor
from keelwatch.cli.main import main

_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(["tests.preloaded"])


@dataclass
class Command:
    arguments: list
    environment: dict
    """All of it; nothing is inherited."""
    stdout: Path
    stderr: Path
    cwd: Path | None = None
    group: int | None = None

    def run(self):
        """Turn this process into the command."""
        if self.group:
            os.setpgid(0, self.group)
        if self.cwd:
            os.chdir(self.cwd)
        for path, stream in ((self.stdout, sys.stdout), (self.stderr, sys.stderr)):
            with path.open("ab") as file:
                os.dup2(file.fileno(), stream.fileno())
        os.environ.clear()
        os.environ.update(self.environment)
        if action := self.environment.get("PYTHONWARNINGS"):
            warnings.simplefilter(action)
        multiprocessing.current_process().daemon = False  # or it could not fork in its turn
        system.Supervisor = _SupervisorOfUp
        sys.argv = ["keelwatch", *map(str, self.arguments)]
        main()


class Fork:
    """A running function, with as much of `subprocess.Popen` as a `Supervisor` needs."""

    def __init__(self, target, context=_SERVER):
        self._process = process = context.Process(target=target, daemon=True)
        process.start()
        self.pid, self.kill, self.terminate = process.pid, process.kill, process.terminate

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired("keelwatch", timeout)
        return self.returncode


def run_forked(arguments, environment, cwd, timeout):
    """Run a command to its end."""
    with TemporaryDirectory() as folder:
        outputs = Path(folder, "stdout"), Path(folder, "stderr")
        fork = Fork(Command(arguments, environment, *outputs, cwd).run)
        try:
            fork.wait(timeout)
        finally:
            fork.kill()
        texts = (output.read_text("utf-8") for output in outputs)
        return subprocess.CompletedProcess(arguments, fork.returncode, *texts)


class ForkedPart(Part):
    """Its command is the arguments of `keelwatch`, and it inherits no environment."""


class ForkingSupervisor(Supervisor):
    def _launch(self, part):
        if fork := self._fork(part):
            part.process, part.started, part.restart_at = fork, time.monotonic(), None
        else:
            super()._launch(part)

    def _fork(self, part):
        if isinstance(part, ForkedPart):
            return Fork(self._command(part, part.command, part.environment).run)
        return None

    def _command(self, part, arguments, environment):
        (log := self.log_of(part)).touch()
        return Command(arguments, environment, log, log, group=self._group)


class _SupervisorOfUp(ForkingSupervisor):
    """A forked `up` forks its services from itself, so that they inherit their ports."""

    def _fork(self, part):
        if "serve" not in part.command:
            return None
        arguments = part.command[part.command.index("serve") :]
        command = self._command(part, arguments, os.environ | part.environment)

        def run():
            self._reaper.stdin.close()  # held here too, it would hide the end of `up`
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            command.run()

        return Fork(run, multiprocessing.get_context("fork"))
