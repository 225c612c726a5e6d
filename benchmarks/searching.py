"""Searches under selection, and annealing."""

from collections.abc import Sequence

import networkx as nx

import votertime as vt
from benchmarks import probes
from benchmarks.bench import Bench
from benchmarks.lines import Line, Lines, agreement, duration, wall_and_memory
from benchmarks.probes import Record
from votertime.model.rules import RULES

# The slowest networks: proven up to 10 nodes, and the best of the paper's families at 30.
_LONGEST = {
    8: {"ld": 11.053247, "vm": 10.388430, "ip": 28.526089},
    9: {"ld": 14.328651, "vm": 13.623513, "ip": 38.900900},
    10: {"ld": 18.795586, "vm": 17.540913, "ip": 52.944064},
    30: {"ld": 358.043303, "vm": 310.254015, "ip": 1103.644913},
}
# Those figures are rounded to six decimals.
_ROUNDING = 5e-7
_FITNESS = 1.25
# Seconds for a probe of which only CPU time counts, so that it can share the machine.
_PATIENCE = 3000


def _amplifiers(nodes: int, rule: str) -> Record:
    options: Record = {"rule": rule, "fitness": _FITNESS, "start": 1, "objective": "probability"}
    vt.search_networks(5, exhaustive=True, **options)

    def job(_: int) -> Record:
        result = vt.search_networks(nodes, exhaustive=True, workers=2, **options)
        best, examined = result.best(rule), sum(found.examined for found in result)
        return {"mean": best.probability, "graph6": best.graph6, "examined": examined}

    record = probes.timed(job)
    graph = nx.from_graph6_bytes(record["graph6"].encode())
    runs = vt.fixation(graph, rule, fitness=_FITNESS, method="forward", precision=0.005, rng=1)
    return record | {"stderr": 0.0, "forward": vars(runs.probability)}


def _anneal(nodes: int, rule: str, seed: int, workers: int) -> Record:
    vt.search_networks(5, rule=rule, anneal=True, steps=10, repeats=1)
    for method in ("exact", "dual"):
        vt.consensus_time(vt.family("lollipop:24"), rule, method=method)

    def job(_: int) -> Record:
        (best,) = vt.search_networks(nodes, rule=rule, anneal=True, rng=seed, workers=workers)
        reached = _reached(best)
        return {"mean": best.mean, "stderr": best.stderr, "graph6": best.graph6, "reached": reached}

    record = probes.timed(job)
    graph = nx.from_graph6_bytes(record["graph6"].encode())
    runs = vt.consensus_time(graph, rule, method="forward", runs=2000, rng=seed)
    return record | {"forward": {"mean": runs.mean, "stderr": runs.stderr}}


def _small_hits(sizes: Sequence[int], rules: Sequence[str], seeds: range) -> Record:
    results = (vt.search_networks(n, rule=rules, anneal=True, rng=s) for n in sizes for s in seeds)
    reached = [_reached(best) for result in results for best in result]
    return {"hits": sum(reached), "runs": len(reached)}


def _reached(best: vt.FoundNetwork) -> bool:
    return not best.stderr and best.mean >= _LONGEST[best.nodes][best.rule] - _ROUNDING


def amplifiers(bench: Bench) -> Lines:
    nodes = bench.pick(9, 5)
    ours = bench.probe(_amplifiers, nodes, "ip", fresh=not bench.quick)
    yield Line(
        f"strongest amplifiers among {ours['examined']:,} networks on {nodes} nodes, `ip`, "
        f"fitness {_FITNESS}, two cores",
        wall_and_memory(ours),
        target="60 s",
        met=ours["wall"] <= 60,
        check=agreement(ours, ours["forward"], "forward"),
    )


def anneal(bench: Bench) -> Lines:
    nodes = bench.pick(30, 8)
    for rule in bench.pick(RULES, ("ip",)):
        ours = bench.probe(_anneal, nodes, rule, seed=1, workers=2)
        yield Line(
            f"annealing, N = {nodes}, `{rule}`, two cores",
            duration(ours["wall"]),
            target=f"{_LONGEST[nodes][rule]} in 2 min",
            met=ours["reached"] and ours["wall"] <= 120,
            check=agreement(ours, ours["forward"], "forward"),
        )


def anneal_seeds(bench: Bench) -> Lines:
    seeds = range(1, bench.pick(6, 2))
    sizes, nodes = bench.pick(((8, 9, 10), 30), ((8,), 8))
    rules = bench.pick(RULES, ("ip",))
    small = bench.probe(_small_hits, sizes, rules, seeds, timeout=_PATIENCE)
    yield Line(
        f"annealing, N = {', '.join(map(str, sizes))}, each rule, {len(seeds)} seeds",
        f"{small['hits']} of {small['runs']} reach the proven maximum",
        target="all",
        met=small["hits"] == small["runs"],
    )
    for rule in rules:
        runs = [bench.probe(_anneal, nodes, rule, s, workers=1, timeout=_PATIENCE) for s in seeds]
        hits, longest = sum(run["reached"] for run in runs), max(run["cpu"] for run in runs)
        yield Line(
            f"annealing, N = {nodes}, `{rule}`, {len(seeds)} seeds",
            f"{hits} reach {_LONGEST[nodes][rule]}, in at most {duration(longest)} each",
            target="4 of 5",
            met=hits >= 0.8 * len(runs),
            check=agreement(runs[0], runs[0]["forward"], "forward"),
        )


ROWS = {"amplifiers-9": amplifiers, "anneal": anneal, "anneal-seeds": anneal_seeds}
ONLY_BY_NAME = ("anneal-seeds",)
