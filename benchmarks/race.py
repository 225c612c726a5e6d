"""`auto` to 1%, raced against each method asked for by name."""

import math
from pathlib import Path

from benchmarks import probes
from benchmarks.bench import Bench, MeasurementError
from benchmarks.lines import Check, Line, agreement, cpu_time, failure, within
from benchmarks.probes import Record

_SLACK = 3
# CPU seconds of runs, after the setup, from which the rest of an estimate is extrapolated.
_ENOUGH_FOR_AUTO, _ENOUGH_FOR_A_RIVAL = 4, 1.5
_MOST_SECONDS = 65
_LEAST_RIVAL_SECONDS = 0.5
_LEAST_RUNS_TO_COMPARE = 20
# `auto` is meant to prefer an exact answer that takes only this long.
_QUICK_EXACT_SECONDS = 5


def race(bench: Bench, network: str, rule: str, target_seconds: float | None) -> Line:
    work = f"1% on `{Path(network).name}`, `{rule}`"
    try:
        auto, rivals = _run(bench, network, rule)
    except MeasurementError as error:
        return failure(work, error)

    verdicts, target = [_near_the_best(auto, rivals)], f"{_SLACK}× of the best"
    if auto["method"] == "exact" and auto["cpu"] <= _QUICK_EXACT_SECONDS:
        verdicts, target = [True], f"exact in {_QUICK_EXACT_SECONDS} s"
    if target_seconds is not None:
        verdicts.append(within(auto, target_seconds))
        target = f"{target_seconds} s; {target}"

    checks = [
        agreement(auto, rival, method)
        for method, rival in rivals.items()
        if "mean" in auto and "mean" in rival and method != auto["method"]
        if method == "exact" or rival["runs"] >= _LEAST_RUNS_TO_COMPARE
    ]
    return Line(
        work,
        cpu_time(auto) + ("" if auto["basis"] == "bound" else f", {auto['method']}"),
        "; ".join(f"{method} {cpu_time(rival)}" for method, rival in rivals.items()),
        target,
        False if False in verdicts else None if None in verdicts else True,
        min(checks, key=lambda check: check.passed, default=Check("no second method")),
    )


def _run(bench: Bench, network: str, rule: str) -> tuple[Record, dict[str, Record]]:
    most = math.inf if bench.patient else bench.pick(_MOST_SECONDS, 2)
    enough = math.inf if bench.patient else bench.pick(_ENOUGH_FOR_AUTO, 0.5)
    auto = bench.consensus(network, rule, "auto", enough=enough, limit=most)
    # A rival that is still running after a third of the time cannot be 3 times faster.
    limit = max(_LEAST_RIVAL_SECONDS, 1.01 * min(auto["cpu"], most) / _SLACK)
    methods = ["dual", "forward"]
    if bench.probe(probes.exact_cost, network, rule)["seconds"] < 3 * limit:
        methods.insert(0, "exact")
    return auto, {
        method: bench.consensus(network, rule, method, enough=_ENOUGH_FOR_A_RIVAL, limit=limit)
        for method in methods
    }


def _near_the_best(auto: Record, rivals: dict[str, Record]) -> bool | None:
    faster = [rival for rival in rivals.values() if _SLACK * rival["cpu"] < auto["cpu"]]
    if any(rival["basis"] != "bound" for rival in faster):
        return False
    return None if faster or auto["basis"] == "bound" else True
