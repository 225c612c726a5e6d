"""95% intervals hold the true time about 95% of the time, where rare endings make that hard."""

import math

import numpy as np
import pytest

import votertime as vt

TRIALS = 300


@pytest.mark.parametrize(
    ("name", "rule", "options"),
    [
        ("double-star:40", "ip", {"method": "dual"}),
        ("double-star:10", "ip", {"method": "forward", "precision": 0.05}),
        ("barbell:21", "vm", {"method": "dual"}),
        ("barbell:21", "vm", {"method": "dual", "precision": 0.2}),
        ("barbell:21", "vm", {"method": "forward", "precision": 0.1}),
        ("lollipop:20", "ld", {"method": "dual", "start": 1}),
        ("complete:50", "vm", {"method": "forward", "start": 1, "precision": 0.2}),
    ],
)
def test_intervals_cover(name, rule, options):
    network = vt.family(name)
    truth = vt.consensus_time(network, rule, start=options.get("start", "half"), method="exact")
    estimates = [
        vt.consensus_time(network, rule, rng=seed, workers=1, **options) for seed in range(TRIALS)
    ]
    assert all(estimate.precision <= options.get("precision", 0.01) for estimate in estimates)
    covered = np.mean([low <= truth.mean <= high for low, high in (e.interval for e in estimates)])
    margin = 3.5 * math.sqrt(0.95 * 0.05 / TRIALS)
    assert covered > 0.95 - margin
    if estimates[0].exact_remainder:
        # The guard against unseen endings widens these intervals on purpose, but not without end.
        scatter = np.std([estimate.mean for estimate in estimates])
        assert np.mean([estimate.stderr for estimate in estimates]) < 2.5 * scatter
    else:
        assert covered < 0.95 + margin


@pytest.mark.parametrize(
    ("name", "rule", "truth"), [("double-star:400", "ip", 2053348.44), ("barbell:90", "vm", 7194)]
)
def test_an_ending_too_rare_to_be_seen_is_still_covered(name, rule, truth):
    network, trials = vt.family(name), 100
    intervals = [
        vt.consensus_time(network, rule, method="dual", rng=seed, workers=1).interval
        for seed in range(trials)
    ]
    covered = sum(low <= truth <= high for low, high in intervals)
    assert covered / trials > 0.95 - 3 * math.sqrt(0.95 * 0.05 / trials)
