import os

from hypothesis import HealthCheck, settings

# Test workers fill the cores already, and spinning BLAS threads would halve their speed.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Seeded and quick; no deadline, because a first call compiles.
settings.register_profile(
    "votertime",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("votertime")


def pytest_make_parametrize_id(val, argname):
    # Archives hold the time of packing, and parallel workers must agree on every test's name.
    return argname if isinstance(val, bytes) else None
