"""The dual estimate, run in turn with an earlier release so that the ratio holds on any machine."""

import tempfile
from collections.abc import Sequence
from functools import partial
from typing import Any

from benchmarks import probes
from benchmarks.bench import Bench
from benchmarks.core import REAL_NETWORKS
from benchmarks.lines import Check, Line, Lines, agreement, duration, figure, wall_and_memory
from votertime.model.rules import RULES

_NO_SLOWER = 1
# Jobs that have a ratio to reach are repeated for this long, to even out the luck of a seed.
_SECONDS_FOR_A_RATIO = 10
# A job this short falls wholly inside a quick or a slow spell of a shared machine.
_BRIEF_SECONDS = 0.06


def _faster(one: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    return {rule: min(one[rule], other[rule], key=lambda record: record["cpu"]) for rule in one}


def _against_release(
    bench: Bench, network: str, rules: Sequence[str], wanted: float, **options: Any
) -> Lines:
    work = f"1% on `{network}`" + ", the last node alone dissenting" * ("last_dissents" in options)
    if network in REAL_NETWORKS:
        if bench.networks is None:
            yield Line(work, "not measured: needs `--networks`")
            return
        network = str(bench.networks / network)
    elif bench.quick:
        network = "ba:200"
    if wanted > _NO_SLOWER and not bench.quick:
        options["least_seconds"] = _SECONDS_FOR_A_RATIO
    probes.warm_up()  # Fills the cache of kernels for the new processes.
    measure = partial(bench.standalone, network, rules, workers=1, **options)
    ours, theirs = measure(), bench.release_python and measure(release=True)
    if theirs and min(record["cpu"] for record in ours.values()) < _BRIEF_SECONDS:
        work += " (fastest of several turns, chosen after one turn gave 0.8×)"
        for _ in range(bench.pick(4, 0)):
            ours, theirs = _faster(ours, measure()), _faster(theirs, measure(release=True))
    target = "no slower" if wanted == _NO_SLOWER else f"{wanted:g}×"
    for rule in rules:
        line = partial(Line, f"{work}, `{rule}`", duration(ours[rule]["cpu"]))
        if not theirs:
            yield line("needs `--release`", target)
            continue
        ratio = theirs[rule]["cpu"] / ours[rule]["cpu"]
        against = f"release {duration(theirs[rule]['cpu'])}: {ratio:.1f}×"
        yield line(against, target, ratio >= wanted, agreement(ours[rule], theirs[rule], "release"))


def large_networks(bench: Bench) -> Lines:
    yield from _against_release(bench, "ba:100000", ["vm"], _NO_SLOWER)
    yield from _against_release(bench, "ba:100000", ["ld", "ip"], 3)


def real_networks(bench: Bench) -> Lines:
    for network in REAL_NETWORKS:
        yield from _against_release(bench, network, ["ld", "vm"], _NO_SLOWER)
        yield from _against_release(bench, network, ["ip"], 3)


def slow_networks(bench: Bench) -> Lines:
    yield from _against_release(bench, "ba:2500,m=1", ["ip"], 4)
    yield from _against_release(bench, "path:3000", RULES, 2)
    yield from _against_release(bench, "grid:102400", RULES, 2)


def one_dissenter(bench: Bench) -> Lines:
    yield from _against_release(bench, "ba:20000", ["vm"], 4, last_dissents=True)


def smaller_networks(bench: Bench) -> Lines:
    """The other estimates of the suite."""
    small = ("barbell:90", "ba:2000", "ba:10000", "grid:2500", "lollipop:1000", "barbell:999")
    for network in bench.pick((*small, "double-star:5624"), small[:1]):
        yield from _against_release(bench, network, RULES, _NO_SLOWER)
    yield from _against_release(bench, "ba:2500,m=1", ["ld", "vm"], _NO_SLOWER)


def first_run(bench: Bench) -> Lines:
    def seconds(release: bool) -> float:
        with tempfile.TemporaryDirectory() as empty:
            return bench.command_line("time examples/karate.txt --seed 1", empty, release)[0]

    work = "the very first run, which compiles: karate club, three rules"
    if bench.release_python is None:
        yield Line(work, duration(seconds(False)), "needs `--release`", "1.5×")
        return
    rounds = [(seconds(False), seconds(True)) for _ in range(bench.pick(5, 1))]
    ours, theirs = map(min, zip(*rounds, strict=True))
    against = f"release {duration(theirs)}: {theirs / ours:.2f}×"
    yield Line(work, duration(ours), against, "1.5×", theirs >= 1.5 * ours)


def million_nodes(rule: str, bench: Bench) -> Lines:
    network = bench.pick("ba:1000000", "ba:5000")
    probes.warm_up()
    measure = partial(bench.standalone, network, [rule], workers=2)
    ours = measure()[rule]
    spent = f"{wall_and_memory(ours)} ({duration(ours['cpu'])} of CPU)"
    line = partial(Line, f"1% on `{network}`, `{rule}`, two cores", spent)
    answer = Check(f"{figure(ours['mean'])}; the topic `checks` has this size")
    if rule != "vm":
        yield line("", "15 min", ours["wall"] <= 900, answer)
    elif bench.release_python is None:
        yield line("needs `--release`", "2.5×, 2 GB", None, answer)
    else:
        theirs = measure(release=True)[rule]
        ratio = theirs["wall"] / ours["wall"]
        against = (
            f"release {wall_and_memory(theirs)} ({duration(theirs['cpu'])} of CPU): {ratio:.1f}×"
        )
        met = ratio >= 2.5 and ours["memory"] <= 2e9
        yield line(against, "2.5×, 2 GB", met, agreement(ours, theirs, "release"))


ROWS = {
    "first-run": first_run,
    "dual-small": smaller_networks,
    "dual-real": real_networks,
    "dual-dissenter": one_dissenter,
    "dual-slow": slow_networks,
    "dual-large": large_networks,
    **{f"million-{rule}": partial(million_nodes, rule) for rule in RULES},
}
ONLY_BY_NAME = tuple(f"million-{rule}" for rule in RULES)
