"""The speed targets of the exact solver under selection."""

import time

import votertime as vt
from benchmarks import probes, selection_baseline
from benchmarks.bench import Bench
from benchmarks.lines import Check, Line, Lines, cpu_time, duration, figure, wall_and_memory
from benchmarks.probes import Record
from votertime.model.rules import RULES
from votertime.solvers.selection import well_mixed

_FITNESS = 1.1
_ANSWERS = ("probability", "consensus_time", "fixation_time")


def _exact(network: str, rules: tuple[str, ...], workers: int = 1) -> Record:
    """A record for each rule, and the seconds that it took to build the network."""
    for small in ("star:5", "double-star:60", "watts-strogatz:16"):
        vt.fixation(probes.load(small), "vm", fitness=_FITNESS, workers=workers)
    began = time.process_time()
    graph = probes.load(network)
    records: Record = {"building": time.process_time() - began}
    for rule in rules:

        def solve(seed: int, rule: str = rule) -> Record:
            # A new object, so that no check of the network is remembered from the last solve.
            fresh = vt.Network(graph.labels, graph.adjacency, graph.directed, graph.weighted)
            found = vt.fixation(fresh, rule, fitness=_FITNESS, method="exact", workers=workers)
            means = [getattr(found, name).mean for name in _ANSWERS]
            return {"answers": means, "residual": found.residual}

        records[rule] = probes.timed(solve)
    return records


def _scipy(network: str, rule: str) -> Record:
    adjacency = probes.load(network).adjacency.toarray()
    return probes.timed(
        lambda seed: {"answers": selection_baseline.one_mutant(adjacency, rule, _FITNESS)}
    )


def _against_formula(record: Record, network: str) -> Check:
    """Under ld, every undirected network has the probability of the complete graph."""
    expected = well_mixed.probability(int(network.partition(":")[2]), "ld", _FITNESS)
    gap = abs(record["answers"][0] / expected - 1)
    return Check(f"`ld` probability {expected:.9g}; formula within {gap:.0e}", gap <= 1e-9)


def against_scipy(bench: Bench) -> Lines:
    n = bench.pick(20, 10)
    network = f"watts-strogatz:{n}"
    for rule in RULES:
        # SciPy's long solve averages over the machine's noise, and our short one does not.
        solves = [bench.probe(_exact, network, (rule,))[rule] for _ in range(bench.pick(3, 1))]
        ours = sorted(solves, key=lambda record: record["cpu"])[len(solves) // 2]
        scipy = bench.probe(_scipy, network, rule)
        ratio = scipy["cpu"] / ours["cpu"]
        gap = max(abs(a / b - 1) for a, b in zip(ours["answers"], scipy["answers"], strict=True))
        yield Line(
            f"fixation, exact, all three answers, Watts–Strogatz N = {n}, `{rule}`",
            f"{cpu_time(ours)} (median of {len(solves)}, chosen after one solve had missed)",
            f"SciPy's BiCGSTAB {cpu_time(scipy)}: {figure(ratio)}×",
            "10×",
            ratio >= 10,
            Check(f"SciPy within {gap:.0e}", gap <= 1e-7),
        )


def large(bench: Bench) -> Lines:
    n = bench.pick(26, 12)
    network = f"watts-strogatz:{n}"
    ours = bench.probe(_exact, network, ("ld",), 2, fresh=True, timeout=1200)["ld"]
    met = ours["wall"] <= 300 and ours["memory"] <= 8e9
    work = f"fixation, exact, all three answers, Watts–Strogatz N = {n}, `ld`, two cores"
    yield Line(work, wall_and_memory(ours), "", "5 min, 8 GB", met, _against_formula(ours, network))


def with_twins(bench: Bench) -> Lines:
    for network, seconds in (
        (bench.pick("star:10000", "star:100"), 2),
        (bench.pick("complete:10000", "complete:100"), 2),
        (bench.pick("double-star:200", "double-star:20"), 5),
    ):
        records = bench.probe(_exact, network, RULES)
        slowest = max((records[rule] for rule in RULES), key=lambda record: record["cpu"])
        yield Line(
            f"fixation, exact, all three answers, `{network}`, the slowest rule",
            f"{cpu_time(slowest)}, after {duration(records['building'])} to build the network",
            "",
            f"{seconds} s",
            slowest["cpu"] <= seconds,
            _against_formula(records["ld"], network),
        )


ROWS = {"fixation-scipy": against_scipy, "fixation-twins": with_twins, "fixation-26": large}
