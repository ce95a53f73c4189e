"""What tests of every kind share: reference figures, public data and the command."""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from keelwatch.cli.main import app
from keelwatch.examples import STUDIES
from keelwatch.formats.study_files import read_study
from tests.forks import run_forked

ROOT = Path(__file__).parent.parent


def case_rows(case, name):
    with (ROOT / "tests" / "cases" / case / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def example_study(name):
    return read_study([STUDIES / name], [])


def _absent(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def public_data(*parts):
    """A path in the folder of public data, which has its own licences and is kept outside."""
    path = Path(os.environ.get("KEELWATCH_TEST_DATA", ROOT.parent / "shared")).joinpath(*parts)
    return path if path.exists() else _absent(f"{path} is absent; set KEELWATCH_TEST_DATA")


def program(name):
    return shutil.which(name) or _absent(f"{name} is not on PATH")


def keelwatch(*arguments, env=None, cwd=None, fresh=False):
    """Run the command in a process of its own: a fork, or if `fresh` a new interpreter."""
    environment = clean_environment() | (env or {})
    if not fresh:
        return run_forked(arguments, environment, cwd, timeout=120)
    return subprocess.run(
        [sys.executable, "-m", "keelwatch", *map(str, arguments)],
        capture_output=True,
        text=True,
        env=environment,
        cwd=cwd,
        timeout=120,
        check=False,
    )


def clean_environment():
    return {name: value for name, value in os.environ.items() if not name.startswith("KEELWATCH_")}


def assess_json(*arguments):
    """What `keelwatch assess` prints, run in this process."""
    command = ["assess", *map(str, arguments), "--format", "json"]
    done = CliRunner().invoke(app, command, catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)
