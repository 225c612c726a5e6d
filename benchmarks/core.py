"""The neutral model: its solvers, the search, reading and start-up, beside their peers."""

import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import probes, reading
from benchmarks.bench import PEERS, Bench, MeasurementError
from benchmarks.lines import (
    Check,
    Line,
    Lines,
    agreement,
    cpu_time,
    duration,
    failure,
    figure,
    wall_and_memory,
    within,
)
from benchmarks.probes import Record
from benchmarks.race import race
from votertime.model.rules import RULES

REAL_NETWORKS = ("facebook_combined.txt", "USpowerGrid.net")
# The runs that a forward estimate needs for 1%, over its squared coefficient of variation.
_RUNS_FOR_ONE_PERCENT = 10_000
# Connected networks on N nodes: sequence A001349 of the OEIS.
_CONNECTED = {7: 853, 8: 11_117, 9: 261_080, 10: 11_716_571}


def _dual_check(bench: Bench, network: str, rule: str, ours: Record) -> Check:
    return agreement(
        ours, bench.consensus(network, rule, "dual", precision=0.002, enough=2), "dual"
    )


def _scatter(bench: Bench, network: str) -> float:
    """The coefficient of variation of forward runs under vm."""
    return bench.probe(probes.forward_runs, network, "vm", 2000, workers=2)["cv"]


def exact_against_scipy(bench: Bench) -> Lines:
    for n in bench.pick((20, 22), (14,)):
        network = f"watts-strogatz:{n}"
        ours = bench.consensus(network, "vm", "exact")
        scipy = bench.probe(probes.scipy_baseline, network)
        ratio = scipy["cpu"] / ours["cpu"]
        against = f"SciPy {cpu_time(scipy)}: {figure(ratio)}×"
        work = f"exact, Watts–Strogatz N = {n}, `vm`"
        check = agreement(ours, scipy, "SciPy")
        yield Line(work, cpu_time(ours), against, "15×", ratio >= 15, check)


def exact_large(n: int, minutes: int, gigabytes: int | None, bench: Bench) -> Lines:
    n = bench.pick(n, n - 12)
    network = f"watts-strogatz:{n}"
    ours = bench.consensus(network, "vm", "exact", workers=2, fresh=True, timeout=240 * minutes)
    met = ours["wall"] <= 60 * minutes and (gigabytes is None or ours["memory"] <= 1e9 * gigabytes)
    target = f"{minutes} min" + (f", {gigabytes} GB" if gigabytes else "")
    work = f"exact, Watts–Strogatz N = {n}, `vm`, two cores"
    check = _dual_check(bench, network, "vm", ours)
    yield Line(work, wall_and_memory(ours), "", target, met, check)


def exact_with_twins(bench: Bench) -> Lines:
    for network, rule, seconds in (
        (bench.pick("lollipop:40", "lollipop:20"), "ld", 120),
        (bench.pick("double-star:5624", "double-star:200"), "vm", 10),
    ):
        ours = bench.consensus(network, rule, "exact")
        check = _dual_check(bench, network, rule, ours)
        work = f"exact, `{network}`, `{rule}`"
        yield Line(work, cpu_time(ours), "", f"{seconds} s", within(ours, seconds), check)


def _against_peers(
    bench: Bench,
    work: str,
    network: str,
    rule: str,
    ours: Record,
    *,
    cv: float,
    runs: float,
    ratio_wanted: int | None,
    seconds: float,
) -> Lines:
    """A line for each peer, with its pace scaled to ``runs`` runs. Targets are for graph-tool."""
    for peer, name in PEERS.items():
        if peer == "graph_tool" and rule != "vm":
            continue
        wanted = ratio_wanted if peer == "graph_tool" else None
        target = f"{wanted:,}×" if wanted else ""
        try:
            theirs = bench.peer(peer, network, rule, ours["mean"], seconds)
        except MeasurementError as error:
            yield failure(f"{work}, against {name}", error)
            continue
        if theirs is None:
            yield Line(work, cpu_time(ours), f"{name} is not installed", target)
            continue
        theirs["stderr"] = cv * ours["mean"] / theirs["runs"] ** 0.5
        # Scaling by simulated time takes the luck of their few runs out of the ratio.
        total = theirs["cpu"] * runs * ours["mean"] / (theirs["runs"] * theirs["mean"])
        ratio = total / ours["cpu"]
        against = (
            f"{name} {duration(total)} (extrapolated from {theirs['runs']:,} runs): "
            f"{figure(ratio)}×"
        )
        met = ratio >= wanted if wanted else None
        yield Line(work, cpu_time(ours), against, target, met, agreement(ours, theirs, name))


def one_percent_against_peers(bench: Bench) -> Lines:
    barbell = bench.pick("barbell:90", "barbell:30")
    # The scatter of runs on a well-mixed network hardly depends on its size.
    for network, smaller, wanted, seconds in (
        (barbell, barbell, 10_000, 10),
        (bench.pick("ba:10000,m=3", "ba:300,m=3"), "ba:300,m=3", 1000, 20),
    ):
        ours = bench.consensus(network, "vm", "auto")
        cv = _scatter(bench, smaller)
        yield from _against_peers(
            bench,
            f"1% on `{network}`, `vm`",
            network,
            "vm",
            ours,
            cv=cv,
            runs=_RUNS_FOR_ONE_PERCENT * cv**2,
            ratio_wanted=wanted,
            seconds=seconds,
        )


def forward_against_peers(bench: Bench) -> Lines:
    for network, rule, runs, wanted in (
        (bench.pick("barbell:90", "barbell:30"), "vm", 2000, 5),
        (bench.pick("ba:2000,m=3", "ba:200,m=3"), "vm", 300, 2),
        (bench.pick("lollipop:90", "lollipop:30"), "ld", 2000, None),
    ):
        ours = bench.probe(probes.forward_runs, network, rule, runs)
        work = f"{runs:,} forward runs on `{network}`, `{rule}`"
        options: Record = {"cv": ours["cv"], "runs": runs, "ratio_wanted": wanted, "seconds": 5}
        yield from _against_peers(bench, work, network, rule, ours, **options)


def paper_families(bench: Bench) -> Lines:
    for network in bench.pick(
        ("lollipop:1000", "barbell:999", "double-star:1000"), ("barbell:60",)
    ):
        for rule in RULES:
            yield race(bench, network, rule, 30)


def real_networks(bench: Bench) -> Lines:
    for name in REAL_NETWORKS:
        if bench.networks is None:
            yield Line(f"1% on `{name}`", "not measured: needs `--networks`")
            continue
        for rule in bench.pick(RULES, ("vm",)):
            yield race(bench, str(bench.networks / name), rule, 60)


def cliffs(bench: Bench) -> Lines:
    """A grid, a tree and a heavy-tailed network, held to the bound of the real networks."""
    for network in bench.pick(("grid:2500", "ba:2500,m=1", "ba:10000,m=3"), ("ba:100,m=1",)):
        for rule in ("ld", "ip"):
            yield race(bench, network, rule, 60)


def choice_of_method(bench: Bench) -> Lines:
    """`auto` on the networks and rules of the rows that do not race it themselves."""
    networks = ("watts-strogatz:22", "lollipop:40", "double-star:5624", "barbell:90", "ba:2000,m=3")
    for network in bench.pick(networks, ("watts-strogatz:12",)):
        for rule in RULES:
            yield race(bench, network, rule, None)
    yield race(bench, bench.pick("ba:10000,m=3", "ba:300,m=3"), "vm", None)


def meeting_times(bench: Bench) -> Lines:
    network = bench.pick("ba:4000,m=3", "ba:500,m=3")
    ours = bench.probe(probes.meeting, network, workers=2, fresh=True)
    check = Check(f"Kac's identity within {ours['error']:.0e}", ours["error"] <= 1e-9)
    work = f"meeting times, `{network}`, `vm`, two cores"
    yield Line(work, wall_and_memory(ours), "", "2 min", ours["wall"] <= 120, check)


def two_cores(bench: Bench) -> Lines:
    rings = bench.pick(("watts-strogatz:25", "watts-strogatz:27"), ("watts-strogatz:16",))
    large, medium = bench.pick(("ba:10000,m=3", "ba:2000,m=3"), ("ba:100,m=3",) * 2)
    nodes, links = bench.pick((10, 19), (7, 10))
    jobs: dict[str, Callable[..., Record]] = {
        **{f"exact, `{ring}`": partial(bench.consensus, ring, "vm", "exact") for ring in rings},
        f"dual, 0.2% on `{large}`": partial(bench.consensus, large, "vm", "dual", precision=0.002),
        f"1,000 forward runs on `{medium}`": partial(
            bench.probe, probes.forward_runs, medium, "vm", 1000
        ),
        f"exhaustive search, N = {nodes}, M = {links}": partial(
            bench.probe, probes.search, nodes, links, "vm", True
        ),
    }
    for work, job in jobs.items():
        rounds = [(job(workers=1), job(workers=2)) for _ in range(bench.pick(3, 1))]
        one, two = (min(runs, key=lambda run: run["wall"]) for runs in zip(*rounds, strict=True))
        ratio = one["wall"] / two["wall"]
        same = (one["mean"], one["stderr"]) == (two["mean"], two["stderr"])
        yield Line(
            f"{work}, `vm`, two cores",
            duration(two["wall"]),
            f"one core {duration(one['wall'])}: {ratio:.2f}×",
            "1.8×",
            ratio >= 1.8,
            Check("the same bits" if same else f"{one['mean']!r} and {two['mean']!r}", same),
        )


def _winner_check(bench: Bench, ours: Record) -> Check:
    scipy = bench.probe(probes.scipy_baseline, f"graph6:{ours['graph6']}")
    return agreement(ours, scipy, "SciPy")


def hill_climbs(bench: Bench) -> Lines:
    nodes, sizes = bench.pick((10, (12, 20, 30)), (6, (8,)))
    for rule in RULES:
        climbs = {m: bench.probe(probes.search, nodes, m, rule, False, 1) for m in sizes}
        links, ours = max(climbs.items(), key=lambda climb: climb[1]["cpu"])
        work = f"hill climb, N = {nodes}, `{rule}`, longest of M = {', '.join(map(str, sizes))}"
        if rule == "vm":
            check = _winner_check(bench, ours)
        else:
            check = _dual_check(bench, f"graph6:{ours['graph6']}", rule, ours)
        yield Line(work, f"{cpu_time(ours)}, M = {links}", "", "5 s", ours["cpu"] <= 5, check)


def exhaustive_search(nodes: int, seconds: int, bench: Bench) -> Lines:
    nodes = bench.pick(nodes, nodes - 2)
    ours = bench.probe(
        probes.search, nodes, None, "all", True, 2, fresh=True, timeout=200 + 3 * seconds
    )
    winner = _winner_check(bench, ours)
    check = Check(
        f"{ours['examined']:,} networks; `vm` winner {winner.text}",
        winner.passed and ours["examined"] == _CONNECTED[nodes],
    )
    work = f"exhaustive search, N = {nodes}, all rules and M, two cores"
    target = f"{seconds} s" if seconds < 60 else f"{seconds // 60} min"
    yield Line(work, wall_and_memory(ours), "", target, ours["wall"] <= seconds, check)


def _read(bench: Bench, kind: str, links: int) -> Record:
    name, header, row, weight = reading.KINDS[kind]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        written = reading.write_links(path, header, row, links)
        ours = bench.probe(probes.read, str(path), weight, fresh=True)
    return ours | {"right": bool(ours["counts"] == written)}


def reading_links(bench: Bench) -> Lines:
    links = bench.pick(3_000_000, 60_000)
    for kind in reading.KINDS:
        third, ours = _read(bench, kind, links // 3), _read(bench, kind, links)
        growth = ours["cpu"] / third["cpu"]
        yield Line(
            f"reading {links:,} links: {kind}",
            wall_and_memory(ours),
            f"{growth:.1f} times a third of the links",
            "5 s, 1 GB, linear",
            ours["wall"] <= 5 and ours["memory"] <= 1e9 and growth <= 4.5,
            Check("nodes and links as written", ours["right"] and third["right"]),
        )


def start_up(bench: Bench) -> Lines:
    karate = "time examples/karate.txt --seed 1"
    with tempfile.TemporaryDirectory() as empty:
        run = partial(bench.command_line, kernels=empty)
        first, notice = run(karate)
        announced = "compiling" in notice.lower()
        told = "says that it is compiling" if announced else "does not say that it is compiling"
        met = first <= 20 and announced
        yield Line("the very first run: karate club", duration(first), "", "20 s", met, Check(told))
        for work, line, seconds in (
            ("`votertime --help`", "--help", 0.3),
            ("karate club, three rules, once compiled", karate, 1.5),
            ("`barbell:90`, three rules, once compiled", "time barbell:90 --seed 1", 5),
        ):
            wall = statistics.median(run(line)[0] for _ in range(3))
            yield Line(work, duration(wall), "", f"{seconds} s", wall <= seconds)
        for line in (
            "time ba:18 --method exact",
            "simulate path:9",
            "search --nodes 5 --exhaustive",
        ):
            first, later = run(line)[0], run(line)[0]
            work = f"first use, which compiles: `votertime {line}`"
            yield Line(work, duration(first), f"later {duration(later)}")


ROWS: dict[str, Callable[[Bench], Lines]] = {
    "exact": exact_against_scipy,
    "exact-28": partial(exact_large, 28, 3, None),
    "exact-30": partial(exact_large, 30, 15, 16),
    "twins": exact_with_twins,
    "peers": one_percent_against_peers,
    "families": paper_families,
    "real": real_networks,
    "forward": forward_against_peers,
    "meeting": meeting_times,
    "climb": hill_climbs,
    "search-9": partial(exhaustive_search, 9, 30),
    "search-10": partial(exhaustive_search, 10, 1200),
    "reading": reading_links,
    "two-cores": two_cores,
    "start-up": start_up,
    "cliffs": cliffs,
    "auto": choice_of_method,
}
ONLY_BY_NAME = ("exact-28", "exact-30", "search-10")
