"""A sweep on two cores against a plain loop on one, and the random families at scale."""

import statistics
import time

import votertime as vt
from benchmarks.bench import Bench
from benchmarks.lines import Check, Line, Lines, figure
from benchmarks.probes import Record
from votertime.graphs.families import FAMILIES, Recipe

_SMALL, _LARGE = "ba:12,m=2", "ba:1000"
_LEAST_SPEED_UP = 1.6


def _warm_up() -> None:
    """Both sides start with their kernels loaded. A sweep's child process does not."""
    for text in (_SMALL, _LARGE):
        vt.consensus_time(vt.family(text), rng=0, workers=1)


def _swept(counts: dict[str, int], together: bool) -> Record:
    _warm_up()
    began = time.perf_counter()
    if together:
        graphs = [f"{text},seed={seed}" for text, count in counts.items() for seed in range(count)]
        sweeps = [vt.sweep(vt.consensus_time, {"graph": graphs}, rng=1, workers=2)]
    else:
        sweeps = [
            vt.sweep(vt.consensus_time, {"graph": [text]}, replicates=count, rng=1, workers=2)
            for text, count in counts.items()
        ]
    wall = time.perf_counter() - began
    cases = [case for found in sweeps for case in found.cases]
    means = [case.result.mean for case in cases]
    return {"wall": wall, "cases": [(c.network["text"], c.seed) for c in cases], "means": means}


def _looped(cases: list[tuple[str, int]]) -> Record:
    _warm_up()
    began = time.perf_counter()
    means = [vt.consensus_time(vt.family(text), rng=seed, workers=1).mean for text, seed in cases]
    return {"wall": time.perf_counter() - began, "means": means}


def against_a_loop(bench: Bench) -> Lines:
    counts = bench.pick({_SMALL: 1000, _LARGE: 200}, {_SMALL: 20, _LARGE: 2})
    for together, how in ((True, "one sweep over a list"), (False, "two sweeps with replicates")):
        pairs = []
        for _ in range(bench.pick(5, 1)):
            ours = bench.probe(_swept, counts, together, fresh=True)
            pairs.append((ours, bench.probe(_looped, ours["cases"], fresh=True)))
        swept, looped = (
            statistics.median(one["wall"] for one in side) for side in zip(*pairs, strict=True)
        )
        ratios = [loop["wall"] / ours["wall"] for ours, loop in pairs]
        yield Line(
            f"{counts[_SMALL]:,} exact times of `{_SMALL}` and {counts[_LARGE]} estimates of "
            f"`{_LARGE}`, as {how}, two cores; median of {len(pairs)}",
            f"{figure(swept)} s",
            f"a plain loop on one core: {figure(looped)} s ({looped / swept:.2f}×; single pairs "
            f"{min(ratios):.2f} to {max(ratios):.2f})",
            f"{_LEAST_SPEED_UP}×",
            looped / swept >= _LEAST_SPEED_UP,
            Check("the loop's digits", all(ours["means"] == loop["means"] for ours, loop in pairs)),
        )


def _built(name: str, n_nodes: int) -> Record:
    vt.family(name, 100)
    began = time.perf_counter()
    network = vt.family(name, n_nodes)
    return {"wall": time.perf_counter() - began, "links": network.n_links}


def random_families(bench: Bench) -> Lines:
    n_nodes = bench.pick(100_000, 300)
    for name in (name for name in FAMILIES if Recipe.of(name).is_random):
        built = bench.probe(_built, name, n_nodes)
        yield Line(
            f"drawing `{name}:{n_nodes}`, {built['links']:,} links", f"{figure(built['wall'])} s"
        )


ROWS = {"sweep": against_a_loop, "random-families": random_families}
