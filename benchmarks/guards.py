"""What ordinary estimates pay for the guards against rare events, and the wait for a bound."""

import tempfile
from functools import partial

from benchmarks import probes
from benchmarks.bench import Bench
from benchmarks.lines import Line, Lines, agreement, duration

_MOST_COST = 1.25
# The runs that an estimate needs vary with its seed, so each side takes the mean of many.
_SECONDS, _SEEDS = 4.0, 6
_BOUND_SECONDS = 10

_FIXATION = {"function": "fixation", "answer": "probability"}
_STEADY = {"function": "steady_state", "answer": "discord", "method": "dual"}
_JOBS = [
    ("fixation", "ba:1000", ["ld", "vm", "ip"], _FIXATION | {"fitness": 1.1}),
    ("fixation", "ba:1000", ["vm", "ip"], _FIXATION | {"fitness": 1.1, "precision": 0.05}),
    ("fixation", "ba:10000", ["vm", "ip"], _FIXATION | {"fitness": 1.5, "precision": 0.03}),
    ("fixation", "ba:100", ["vm", "ip"], _FIXATION | {"fitness": 0.95, "precision": 0.03}),
    ("fixation", "grid:400", ["ip"], _FIXATION | {"fitness": 1.2}),
    ("time", "ba:10000", ["ld", "vm", "ip"], {"fitness": 0.9, "start": 1}),
    ("time", "ba:1000", ["ip"], {"fitness": 0.5, "start": 1}),
    ("time", "ba:1000", ["vm"], {"fitness": 1.1}),
    ("time", "ba:100", ["vm", "ip"], {"method": "forward"}),
    ("time", "ba:100", ["vm"], {"method": "forward", "start": 1, "precision": 0.03}),
    ("time", "barbell:21", ["vm"], {"method": "forward", "precision": 0.1}),
    ("time", "ba:10000", ["vm", "ip"], {}),
    ("steady", "ba:1000", ["vm", "ip"], _STEADY | {"noise": 1e-3}),
    ("steady", "ba:1000", ["vm"], _STEADY | {"noise": 1e-6, "precision": 0.03}),
]


def cost_of_guards(bench: Bench) -> Lines:
    probes.warm_up()
    repeats = bench.pick({"least_seconds": _SECONDS, "least_seeds": _SEEDS}, {})
    for question, network, rules, options in bench.pick(_JOBS, _JOBS[:1]):
        asked = (f"{name} {options[name]}" for name in options if name not in _FIXATION)
        work = ", ".join([f"{question} on `{network}`", *asked])
        measure = partial(bench.standalone, network, workers=1, **options, **repeats)
        for rule in rules:
            ours = measure([rule])[rule]
            line = partial(Line, f"{work}, `{rule}`", duration(ours["cpu"]))
            if bench.release_python is None:
                yield line("needs `--release`", f"{_MOST_COST}× the cost")
                continue
            theirs = measure([rule], release=True)[rule]
            ratio = ours["cpu"] / theirs["cpu"]
            against = f"release {duration(theirs['cpu'])}: {ratio:.2f}× the cost"
            check = agreement(ours, theirs, "release")
            yield line(against, f"{_MOST_COST}× the cost", ratio <= _MOST_COST, check)


def wait_for_a_bound(bench: Bench) -> Lines:
    network = bench.pick("ba:5000", "ba:1000")
    with tempfile.TemporaryDirectory() as kernels:
        bench.command_line("fixation ba:60 --fitness 2 --method forward --runs 2", kernels)
        for rule, fitness in (("Bd", 0.9), ("dB", 0.9), ("ld", 0.9), ("Bd", 0.5), ("Bd", 0.99)):
            command = f"fixation {network} --fitness {fitness} --rule {rule} --seed 1"
            seconds = bench.command_line(command, kernels)[0]
            met = seconds <= _BOUND_SECONDS
            yield Line(f"`votertime {command}`, two cores", duration(seconds), "", "10 s", met)


ROWS = {"guard-cost": cost_of_guards, "bound": wait_for_a_bound}
