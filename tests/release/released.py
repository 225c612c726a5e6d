"""The jobs and the interface that a release is pinned by.

Run with a release installed, this file stores them all: ``python released.py FOLDER``.
Stored folders are never edited. Add a job only together with a new folder.
"""

import inspect
import json
import pickle
import shlex
import sys
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

import click
from click.testing import CliRunner

import votertime as vt
from votertime.cli.main import cli


def plain(value):
    return json.loads(json.dumps(value, default=lambda array: array.tolist()))


def command(line):
    def run(checkpoint=None):
        words = [*shlex.split(line), "--json"]
        words += ["--checkpoint", str(checkpoint)] if checkpoint else []
        result = CliRunner().invoke(cli, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return run


def estimate(network, rule, **options):
    return lambda checkpoint: [
        vt.consensus_time(vt.family(network), rule, checkpoint=checkpoint, **options).to_record()
    ]


def simulation(checkpoint):
    runs = vt.simulate(
        vt.family("lollipop:8"), "ip", runs=24, max_time=15, rng=4, checkpoint=checkpoint
    )
    return [runs.to_record() | {"times": runs.times, "winners": runs.winners}]


def search(*arguments, **options):
    return lambda checkpoint: vt.search_networks(
        *arguments, checkpoint=checkpoint, **options
    ).to_records()


def sweep(family, rule, **options):
    return lambda checkpoint: [
        vt.scaling(family, rule, checkpoint=checkpoint, **options).to_record()
    ]


def call(function, network, *arguments, **options):
    def run(checkpoint):
        found = getattr(vt, function)(
            vt.family(network), *arguments, checkpoint=checkpoint, **options
        )
        return [one.to_record() for one in (found if function == "fixation" else [found])]

    return run


def scan(checkpoint):
    return vt.scan_clique_sizes("lollipop", 9, rule="ld", checkpoint=checkpoint).to_records()


# Two trees of 20 nodes, repeated to fill three pieces.
TREES = ["SsaCCA?_C?O?_?_?O?C??_?A??C??C???", "SsaCCA?_C?O?_?_?O?C??_?A??A??A???"] * 20
GIVEN = {node: "ab"[node < 4] for node in range(12)}

JOBS = {
    "remainder": estimate("barbell:30", "vm", method="dual", precision=0.004, rng=1),
    "endings": estimate("ba:3000", "vm", precision=0.02, rng=2),
    "forward": estimate("lollipop:12", "ld", method="forward", start=GIVEN, precision=0.02, rng=3),
    "fixed-runs": estimate("cycle:40", "ip", method="dual", start="distinct", runs=3000, rng=4),
    "simulate": simulation,
    "climb": search(7, 8, rule="vm", repeats=3, patience=40, rng=5),
    "exhaustive": search(8, rule="ip", exhaustive=True),
    "graph6": search(graph6=TREES, rule="ld", top=2),
    "scan": scan,
    "sweep": sweep("barbell", "vm", sizes=[12, 24, 36], method="dual", rng=6),
    "sweep-exact": sweep("double-star", "ip", sizes=[10, 20, 30, 40], method="exact", rng=7),
    "time-command": command("time lollipop:24 --method dual --precision 0.5% --seed 8"),
    "exact-command": command("time lollipop:10 --start 3,3,4 --seed 9"),
    "simulate-command": command("simulate cycle:6 --runs 10 --start distinct --seed 10"),
    "search-command": command("search --nodes 6 --links 7 --repeats 2 --patience 30 --seed 11"),
    "scaling-command": command("scaling star --sizes 8,16 --method forward --runs 300 --seed 12"),
    "fixation": call("fixation", "ba:60", "ip", fitness=[1.2], precision=0.02, rng=14),
    "fixation-rare": call(
        "fixation", "cycle:16", "vm", fitness=[0.6], method="forward", precision=0.05, rng=15
    ),
    "fixation-bound": call(
        "fixation", "complete:6", "ip", fitness=[1e-9], method="forward", rng=16
    ),
    "fixation-runs": call(
        "fixation", "star:12", "ld", fitness=[1.5], start={0}, method="forward", runs=90, rng=17
    ),
    "fixation-exact": call("fixation", "lollipop:9", "vm", fitness=[0.5, 1, 2, 3], rng=18),
    "selection-time": estimate("ba:60", "ld", start=2, fitness=0.8, precision=0.02, rng=19),
    "conversion": estimate("ba:60", "vm", start=0, zealots={3: 1}, method="forward", rng=20),
    "steady": call("steady_state", "ba:80", "vm", noise=0.01, method="dual", rng=21),
    "steady-samples": call(
        "steady_state", "cycle:6", "ip", zealots={0: 0, 3: 1}, samples=1600, rng=22
    ),
    "rewire": call("rewire", "ba:40", "vm", add=2, leaders=4, precision=0.02, rng=23),
    "rewire-exact": call("rewire", "lollipop:9", "ld", add=2, remove=1, method="exact", rng=24),
    "anneal": search(10, rule="ip", anneal=True, repeats=4, steps=300, rng=25),
    "amplifiers": search(
        6, rule="ip", fitness=1.25, start=1, objective="probability", patience=30, rng=26
    ),
    "fixation-command": command(
        "fixation star:20 --fitness 0.9,1.1 --rule Bd --method forward --precision 5% --seed 27"
    ),
    "steady-command": command("steady ba:50 --noise 0.02 --method dual --summary --seed 28"),
    "rewire-command": command("rewire lollipop:8 --add 2 --rule vm --seed 29"),
    "anneal-command": command("search --nodes 9 --anneal --rule vm --steps 200 --seed 30"),
    "noisy-command": command("simulate cycle:6 --runs 10 --noise 0.1 --max-time 5 --seed 31"),
}
RECORDS = {
    "meet": command("meet lollipop:6"),
    "info": command("info barbell:9"),
    "weak-selection": command("info cycle:10 --weak-selection --fitness 1.5"),
}


def objects():
    """What users pickle."""
    network = vt.family("lollipop:6")
    return {
        "network": network,
        "time": vt.consensus_time(network),
        "simulation": vt.simulate(network, runs=3, trajectories=1, rng=1),
        "search": vt.search_networks(5, rule="vm", exhaustive=True),
        "scaling": vt.scaling("star", sizes=[5, 10], rng=1),
        "error": vt.NoConsensusError("divided"),
        "interrupted": vt.Interrupted(vt.consensus_time(network)),
        "fixation": vt.fixation(network, fitness=1.5),
        "fixation estimate": vt.fixation(network, fitness=1.5, method="forward", runs=40, rng=1),
        "fixation table": vt.fixation(network, fitness=[0.5, 2]),
        "steady": vt.steady_state(network, noise=0.1, samples=3, rng=1),
        "steady estimate": vt.steady_state(network, noise=0.1, method="dual", runs=100, rng=1),
        "rewiring": vt.rewire(network, add=1, scores=True, rng=1),
        "scores": vt.link_scores(network),
        "annealing": vt.search_networks(7, rule="ip", anneal=True, steps=50, repeats=1, rng=1),
    }


def parameters(function):
    return [
        [name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for name, one in inspect.signature(function).parameters.items()
    ]


def members(cls):
    found = {field.name: None for field in fields(cls)} if is_dataclass(cls) else {}
    for name in dir(cls):
        member = getattr(cls, name)
        if not name.startswith("_") and not hasattr(BaseException, name):
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            found[name] = parameters(member) if is_method else None
    return found


def plain_default(option):
    """An option that may be repeated lists its one default."""
    (default,) = option.default if type(option.default) is list else [option.default]
    return default if type(default) in (int, str) else None


def interface():
    """The public functions and classes, with the types that they return, and all flags."""
    things = {}
    for module in map(import_module, ("votertime", "votertime.theory", "votertime.report")):
        things |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    made = objects()
    things |= {
        f"returned {type(one).__name__}": type(one)
        for one in (
            *(made["search"], made["search"][0], made["simulation"].trajectories[0]),
            *(made["scaling"], made["scaling"].points[0], made["scaling"].slopes[0]),
        )
    }
    context = click.Context(cli)
    return {
        "functions": {name: parameters(f) for name, f in things.items() if inspect.isfunction(f)},
        "classes": {
            name: {"bases": [base.__name__ for base in cls.__mro__], "members": members(cls)}
            for name, cls in things.items()
            if inspect.isclass(cls)
        },
        "flags": {
            name: {
                flag: {
                    "switch": getattr(option, "is_flag", False),
                    "required": option.required and flag == option.opts[0],
                    "default": plain_default(option),
                    "choices": list(getattr(option.type, "choices", ())),
                }
                for option in cli.get_command(context, name).params
                for flag in option.opts + option.secondary_opts
            }
            for name in cli.list_commands(context)
        },
    }


def small_paper(checkpoint):
    plan = import_module("votertime.paper.plan").PaperPlan(
        most_links=10,
        repeats=1,
        patience=30,
        exhaustive_links=9,
        scan_nodes=(10,),
        largest=32,
        largest_double_star=100,
        largest_exact=18,
        precisions=((32, 0.02),),
        forward_sizes=(10,),
        forward_runs=300,
    )
    import_module("votertime.paper.run").QUICK = plan
    return vt.reproduce_paper(quick=True, rng=13, checkpoint=checkpoint)


def store(folder):
    def write(name, value):
        (folder / name).write_text(json.dumps(plain(value), separators=(",", ":")) + "\n")

    folder.mkdir()
    for name, job in (JOBS | {"paper": small_paper}).items():
        finished = folder / f"{name}.ckpt"
        write("results.json" if name == "paper" else f"{name}.json", job(finished))
        # A killed job leaves the first lines of its file, since lines are only appended.
        lines = finished.read_bytes().splitlines(keepends=True)
        pieces = [at for at, line in enumerate(lines) if line[9:].startswith(b"piece")]
        # An estimate's first piece is only its plan.
        kept = max(len(pieces) * (8 if name == "paper" else 4) // 10, min(2, len(pieces) - 1))
        half = pieces[kept]
        (folder / f"{name}.half.ckpt").write_bytes(b"".join(lines[:half]))
    for name, job in RECORDS.items():
        write(f"{name}.json", job())
    (folder / "interface.json").write_text(json.dumps(interface(), indent=1) + "\n")
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects(), protocol=4))


if __name__ == "__main__":
    store(Path(sys.argv[1]))
