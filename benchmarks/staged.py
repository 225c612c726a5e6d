"""Multilevel splitting under selection: against a plain loop, at scale, and for a rare win."""

import votertime as vt
from benchmarks import moran_loop, probes
from benchmarks.bench import Bench
from benchmarks.lines import Check, Line, Lines, agreement, cpu_time, figure, wall_and_memory
from benchmarks.probes import Record

_ANSWERS = ("probability", "consensus_time", "fixation_time")
_RULES, _FITNESS = ("ip", "vm"), 1.1
_LEAST_SPEED_UP, _LARGE_SECONDS, _RARE_SECONDS = 10, 120, 60


def _split(network: str, rule: str, fitness: float, precision: float, workers: int) -> Record:
    graph = probes.load(network)
    options = {"fitness": fitness, "method": "forward", "workers": workers}
    vt.fixation(vt.family("path:3"), rule, runs=2, **options)

    def job(seed: int) -> Record:
        result = vt.fixation(graph, rule, precision=precision, rng=seed, **options)
        return {answer: getattr(result, answer).to_record() for answer in _ANSWERS}

    return probes.timed(job)


def _plain(network: str, rule: str, precision: float) -> Record:
    adjacency = probes.load(network).adjacency
    moran_loop.estimate(vt.family("complete:3").adjacency, rule, _FITNESS, 0.5, 0)
    return probes.timed(
        lambda seed: moran_loop.estimate(adjacency, rule, _FITNESS, precision, seed)
    )


def _precise(record: Record, precision: float) -> bool:
    return all(record[one]["stderr"] <= precision * record[one]["mean"] for one in _ANSWERS)


def against_a_plain_loop(bench: Bench) -> Lines:
    network, precision = bench.pick(("ba:1000", 0.01), ("ba:100", 0.05))
    for rule in _RULES:
        ours = bench.probe(_split, network, rule, _FITNESS, precision, 1)
        plain = bench.probe(_plain, network, rule, precision)
        checks = [agreement(ours[answer], plain[answer], "loop") for answer in _ANSWERS]
        speed_up = plain["cpu"] / ours["cpu"]
        yield Line(
            f"{precision:.0%} on all three answers, `{network}`, `{rule}`, fitness {_FITNESS}",
            cpu_time(ours),
            f"a plain numba loop, at {figure(plain['updates'] / plain['cpu'] / 1e6)} million "
            f"updates a second: {cpu_time(plain)} ({figure(speed_up)}×)",
            f"{_LEAST_SPEED_UP}×",
            speed_up >= _LEAST_SPEED_UP and _precise(ours, precision),
            Check("<br>".join(check.text for check in checks), all(one.passed for one in checks)),
        )


def large(bench: Bench) -> Lines:
    network, precision = bench.pick(("ba:100000", 0.01), ("ba:500", 0.05))
    for rule in _RULES:
        ours = bench.probe(_split, network, rule, _FITNESS, precision, 2, fresh=True)
        yield Line(
            f"{precision:.0%} on all three answers, `{network}`, `{rule}`, fitness {_FITNESS}, "
            "two cores",
            wall_and_memory(ours),
            target="2 min",
            met=ours["wall"] <= _LARGE_SECONDS and _precise(ours, precision),
            check=Check("no second method"),
        )


def rare(bench: Bench) -> Lines:
    n_nodes, fitness, precision = bench.pick(100, 30), 0.768, 0.05
    ours = bench.probe(_split, f"ba:{n_nodes}", "ld", fitness, precision, 1)
    formula = {"mean": (1 - 1 / fitness) / (1 - fitness**-n_nodes), "stderr": 0.0}
    yield Line(
        f"{precision:.0%} on a rare win, `ba:{n_nodes}`, `ld`, fitness {fitness}",
        cpu_time(ours),
        target=f"{_RARE_SECONDS} s",
        met=ours["cpu"] <= _RARE_SECONDS and _precise(ours, precision),
        check=agreement(ours["probability"], formula, "formula"),
    )


ROWS = {"staged": against_a_plain_loop, "staged-rare": rare, "staged-large": large}
