import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from keelwatch import __version__
from keelwatch.cli.main import app
from tests.support import clean_environment, keelwatch, program


def commands_under(command, *path):
    yield pytest.param(path, command, id=" ".join(path))
    for name, child in getattr(command, "commands", {}).items():
        yield from commands_under(child, *path, name)


@pytest.mark.parametrize(("path", "command"), list(commands_under(get_command(app), "keelwatch")))
def test_each_help_has_an_example_that_its_command_takes(path, command):
    example = re.search(r"Example: (.*)", f"{command.help}\n{command.epilog}")
    assert example, "its help has no example"
    words = shlex.split(example[1].split(" > ")[0])
    assert tuple(words[: len(path)]) == path
    command.make_context(path[-1], words[len(path) :])


def test_version():
    assert keelwatch("--version").stdout == f"keelwatch {__version__}\n"


def test_bash_completes_commands_and_options():
    script = """
        eval "$(keelwatch --show-completion)"
        completer=$(complete -p keelwatch | grep -o '_keelwatch\\w*')
        for line in "keelwatch asse" "keelwatch token rev" "keelwatch up --de"; do
            COMP_WORDS=($line)
            COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
            $completer keelwatch
            echo "${COMPREPLY[@]}"
        done
    """
    environment = clean_environment()
    environment["PATH"] = f"{Path(sys.executable).parent}:{environment['PATH']}"
    offered = subprocess.check_output([program("bash"), "-c", script], env=environment, text=True)
    assert offered.splitlines() == ["assess", "revoke", "--demo"]
