import os

from hypothesis import HealthCheck, settings

# Before NumPy loads, here or in a child. Each pool's threads would spin while others want the core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")
