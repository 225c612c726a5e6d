import os
import signal

from hypothesis import HealthCheck, settings

# Test workers fill the cores already, and spinning BLAS threads would halve their speed.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "agg"

# A shell's background job inherits SIGINT as ignored, and would hand that on to its children.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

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
