"""``votertime info``: what was understood of a network."""

import math
from collections import Counter
from typing import Any

import click

from votertime._util.digits import significant
from votertime.cli import options
from votertime.cli.inputs import NETWORK_HELP, Input, NetworkCommand, load_network, reading_options
from votertime.cli.output import print_json, print_table, show, write_csv
from votertime.cli.questions import Asking, each_rule
from votertime.cli.records import Record, with_origin

_ITEMS_SHOWN = 6


def _list_families(context: click.Context, option: click.Parameter, wanted: bool) -> None:
    if wanted:
        from votertime.graphs.families import FAMILIES

        rows = [[f"{name}:N", entry.summary] for name, entry in FAMILIES.items()]
        print_table(["family", "shape (option=default)"], rows)
        context.exit()


@click.command(
    "info",
    cls=NetworkCommand,
    help="What was read: format, counts, direction, weights and components, and whether consensus "
    f"is certain. What was dropped or merged is noted on standard error.\n\n{NETWORK_HELP}",
    epilog="""\b
Examples:
  votertime info friends.gml
  votertime info contacts.dat --columns 2,3 --json
  votertime info star:6 --fixation --fitness 1.1
  votertime info dolphins.gml --weak-selection""",
)
@click.argument("source", metavar="NETWORK")
@reading_options
@click.option("--fixation", is_flag=True, help="Add the chance that each node's opinion wins.")
@click.option(
    "--fitness",
    type=options.PositiveNumber(),
    metavar="F",
    help="Give those chances for one mutant of this fitness, by an exact solve.",
)
@click.option(
    "--weak-selection",
    is_flag=True,
    help="Add the cooperation threshold and the effective size (undirected networks, under vm).",
)
@options.rule_option
@options.json_option
@options.csv_option("--output", "Write the fixation probabilities.")
@options.workers_option
@click.option(
    "--families",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_families,
    help="List the families and exit.",
)
def command(
    fixation: bool,
    fitness: float | None,
    weak_selection: bool,
    rules: tuple[str, ...],
    as_json: bool,
    output: str | None,
    **reading: Any,
) -> None:
    asking = Asking(workers=reading.pop("workers"))
    given = load_network(reading.pop("source"), reading)
    labels = given.network.labels
    record = _facts(given, rules) | (
        _weak_selection(given, asking.workers) if weak_selection else {}
    )
    fixation = fixation or (fitness is not None and not output)
    chances = _fixation(given, rules, fitness, asking) if fixation or output else {}
    if output:
        write_csv(output, ["node", *rules], zip(labels, *chances.values(), strict=True))
    if as_json:
        extra: Record = {"labels": labels, "fixation": chances} if fixation else {}
        extra |= {} if fitness is None else {"fitness": fitness}
        print_json([with_origin(record, given) | extra])
        return
    rows = _rows(given, record)
    print_table(["", ""], rows if fitness is None else [*rows, ("fitness", f"{fitness:.12g}")])
    if fixation:
        columns = ([significant(chance, 6) for chance in column] for column in chances.values())
        show()
        header = ["node", *(f"fixation, {rule}" for rule in rules)]
        print_table(header, zip(labels, *columns, strict=True))


def _fixation(
    given: Input, rules: tuple[str, ...], fitness: float | None, asking: Asking
) -> dict[str, list[float]]:
    from votertime.api.walkers import fixation_probabilities

    chances: list[Any] = []
    asking.in_turn(fixation_probabilities, given, each_rule(rules, fitness=fitness), chances.append)
    return {rule: column.tolist() for rule, column in zip(rules, chances, strict=True)}


def _weak_selection(given: Input, workers: int | None) -> Record:
    from votertime.api.weak_selection import weak_selection
    from votertime.work import Execution

    with options.open_execution(workers) as execution:
        return weak_selection(given.network, None, Execution(**execution))._asdict()


def _facts(given: Input, rules: tuple[str, ...]) -> Record:
    from votertime.theory.mean_field import mean_field_times

    network = given.network
    obstacle = network.consensus_obstacle()
    degrees = network.linked_pairs().sum(axis=1)
    guesses = None if obstacle else mean_field_times(network)
    return {
        "format": network.origin.format,
        "nodes": network.n_nodes,
        "links": network.n_links,
        "directed": network.directed,
        "arcs": network.n_arcs if network.directed else None,
        "weighted": network.weighted,
        "weight": network.origin.weight,
        "available_weights": network.origin.available_weights,
        "degree": {"min": degrees.min(), "mean": degrees.mean(), "max": degrees.max()},
        "component_sizes": network.component_sizes(),
        "consensus_possible": obstacle is None,
        "obstacle": obstacle,
        "mean_field": guesses and {rule: guesses[rule] for rule in rules},
    }


def _rows(given: Input, facts: Record) -> list[tuple[str, str]]:
    degree, obstacle, n_loops = facts["degree"], facts["obstacle"], given.network.n_loops
    rows = [
        ("network", given.name),
        ("format", facts["format"]),
        ("nodes", f"{facts['nodes']:,} ({_some(given.network.labels)})"),
        ("links", f"{facts['links']:,}"),
        *([("self loops", f"{n_loops:,}, not counted as links or in degrees")] if n_loops else []),
        ("direction", f"directed, {facts['arcs']:,} arcs" if facts["directed"] else "undirected"),
        ("weights", _weights(given)),
        (
            "degree",
            f"{degree['min']:,} to {degree['max']:,}, mean {significant(degree['mean'], 3)}",
        ),
        ("components", _components(facts["component_sizes"], facts["directed"])),
        ("consensus", f"not certain. {obstacle}" if obstacle else "certain, from every start"),
    ]
    if guesses := facts["mean_field"]:
        times = ", ".join(f"{rule} {significant(time, 2)}" for rule, time in guesses.items())
        rows.append(("mean field", f"{times} (orders of magnitude, from the degrees alone)"))
    if "effective_size" in facts:
        rows.append(("cooperation", _cooperation(facts["cooperation_threshold"])))
        size = significant(facts["effective_size"], 9)
        rows.append(("effective size", f"{size} (more than N means an amplifier)"))
    return rows


def _cooperation(threshold: float) -> str:
    meaning = "favoured above this benefit-to-cost ratio"
    if threshold < 0:
        meaning = "never favoured; spite is, below this benefit-to-cost ratio"
    elif threshold == math.inf:
        meaning = "never favoured"
    return f"threshold {significant(threshold, 7)} ({meaning})"


def _weights(given: Input) -> str:
    network = given.network
    values = network.adjacency.data
    if network.weighted and len(values):
        return f"{network.origin.weight or 'weight'}, from {values.min():g} to {values.max():g}"
    if network.origin.available_weights:
        return f"not used; --weight can name {_some(network.origin.available_weights)}"
    return "none"


def _components(sizes: list[int], directed: bool) -> str:
    count = f"{len(sizes):,}{' strongly connected' if directed else ''}"
    if len(sizes) == 1:
        return count
    groups = [f"{size}" if n == 1 else f"{size} ({n} times)" for size, n in Counter(sizes).items()]
    return f"{count}, of sizes {_some(groups)}"


def _some(items: Any) -> str:
    return ", ".join(map(str, items[:_ITEMS_SHOWN])) + (", ..." if items[_ITEMS_SHOWN:] else "")
