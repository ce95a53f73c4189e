import gc
import os

import pytest
from hypothesis import HealthCheck, settings

# Before NumPy loads, here or in a child. Each pool's threads would spin while others want the core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def browser():
    """One Chromium for the tests of a file."""
    from tests.browser import chromium  # it loads NumPy, which must follow the setting above

    with chromium() as browser:
        yield browser


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What the tests import stays for good, so the garbage collector need never search it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()
