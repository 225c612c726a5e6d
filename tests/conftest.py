from hypothesis import HealthCheck, settings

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
