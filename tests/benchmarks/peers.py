"""What every race against a peer needs: the peer, a clock, and a check that the answers agree."""

import importlib
import os
import resource
import shutil
import time
import warnings
from pathlib import Path
from statistics import median

import numpy as np

from tests.benchmarks.figures import Figure
from tests.support import ROOT


def program(name):
    if path := shutil.which(name):
        return path
    raise RuntimeError(f"{name} is not on PATH; install it, on Debian with `apt install {name}`")


def catalog_store(module, package):
    try:
        with warnings.catch_warnings(action="ignore"):
            return importlib.import_module(module)
    except ImportError as error:
        raise RuntimeError(f"{error}; install it with `pip install {package}`") from None


def aralia_trees():
    """The path of each tree, by name."""
    folder = Path(os.environ.get("KEELWATCH_TEST_DATA", ROOT.parent / "shared"), "open-psa/aralia")
    if paths := sorted(folder.glob("*.xml")):
        return {path.stem: path for path in paths}
    raise RuntimeError(
        f"{folder} holds no trees; copy input/Aralia from https://github.com/rakhimov/scram to it, "
        "or set KEELWATCH_TEST_DATA"
    )


def timed(work, *arguments):
    """The processor seconds of all threads and child processes, and the answer."""
    before = _processor_seconds()
    answer = work(*arguments)
    return _processor_seconds() - before, answer


def _processor_seconds():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def speed_up(name, seconds, *, at_least, caveat):
    """A figure from each run's pair of times: Keelwatch's, and the peer's."""
    ours, theirs = zip(*seconds, strict=True)
    note = f"{median(ours) * 1e3:,.1f} ms against {median(theirs) * 1e3:,.0f} ms, {caveat}"
    ratios = [peer / own for own, peer in seconds]
    return Figure(name, ratios, "times as fast", at_least=at_least, note=note)


def check_agreement(what, ours, theirs, *, relative=0.0, absolute=0.0):
    np.testing.assert_allclose(
        ours, theirs, rtol=relative, atol=absolute, equal_nan=False, err_msg=f"{what} disagrees"
    )
