import subprocess
import sys

import pytest

from keelwatch.methods.registry import METHODS, view_of
from keelwatch_contracts.methods import STUDY_TYPES
from tests.support import ROOT, clean_environment

BUILD = """
from keelwatch.cli.serve import build_service
from keelwatch.runtime.settings import Settings
build_service({!r}, Settings(token="t", nats_url="nats://unused", redis_url="redis://unused"))
"""
"""Builds a service and does not start it, so nothing connects."""


def modules_after(code):
    """The modules that a new interpreter has loaded, once it has run the code."""
    command = [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"]
    return set(subprocess.check_output(command, env=clean_environment(), text=True).split())


def models_in(modules):
    return {name for name in METHODS if f"keelwatch.methods.{name}.model" in modules}


def test_every_schema_is_registered_with_its_own_engine():
    assert {name: kind.service for name, kind in STUDY_TYPES.items()} == METHODS


def test_a_method_that_is_not_registered_is_refused_with_the_remedy():
    with pytest.raises(LookupError, match=r"add it to keelwatch\.methods\.registry\.METHODS"):
        view_of("toy")


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_the_same_files(method):
    files = {file.stem for file in (ROOT / "services/keelwatch/methods" / method).glob("*.py")}
    assert files >= {"consensus", "model", "results", "questions", "report", "table"}


def test_the_command_line_starts_with_no_schema_and_no_numerical_library():
    assert not modules_after("import keelwatch.cli.main") & {"pydantic", "numpy"}


def test_the_gateway_loads_no_model_to_show_a_study_or_to_ask_its_questions():
    shown = (f"keelwatch.methods.{m}.{part}" for m in METHODS for part in ("report", "questions"))
    modules = modules_after(f"{BUILD.format('gateway')}import {', '.join(shown)}")
    assert not models_in(modules)
    assert not modules & {"numba", "oxidd", "scipy"}


def test_an_engine_loads_only_its_own_models():
    modules = modules_after(BUILD.format("fmea"))
    assert models_in(modules) == {"fmea", "fmeca"}
    assert not modules & {"numba", "oxidd", "scipy"}
