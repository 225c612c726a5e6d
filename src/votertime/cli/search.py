"""``votertime search``: the networks that take longest to agree."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from votertime._util.digits import plus_minus
from votertime._util.sources import stamp
from votertime.cli import options, output
from votertime.cli.model import model_options

if TYPE_CHECKING:
    from votertime.search import FoundNetwork, SearchResult

_CLIMB_ONLY = ("initial", "repeats", "patience")
# For each option that picks the kind of search, the options that would have no effect with it.
_UNUSED = {
    "scan": ("links", "exhaustive", "graph6", "estimate", "fastest", "top", *_CLIMB_ONLY),
    "graph6": ("estimate", *_CLIMB_ONLY),
    "estimate": ("output", "plot", "scheduler", "checkpoint", "time_budget", *_CLIMB_ONLY),
    "exhaustive": _CLIMB_ONLY,
    "anneal": ("scan", "exhaustive", "graph6", "estimate", "initial", "patience"),
}
_NEEDS = {"share": "estimate", "clique": "scan", "steps": "anneal", "precision": "anneal"}
# Beyond this, graph6 text runs to lines, and the table leaves it out where a family says as much.
_MOST_NODES_SPELLED = 24


def _count_option(name: str, metavar: str, least: int, text: str, **more: Any) -> options.Decorator:
    kind = click.IntRange(min=least)
    return click.option(name, type=kind, metavar=metavar, help=text, show_default=True, **more)


@click.command(
    "search",
    epilog="""\b
Examples:
  votertime search --nodes 10 --links 15 --rule ld
  votertime search --nodes 8 --exhaustive --plot slowest.png
  votertime search --nodes 30 --anneal
  votertime search --nodes 8 --exhaustive --fitness 1.1 --start 1 --objective probability
  votertime search --nodes 20 --scan barbell --rule vm
  nauty-geng -c 12 11:11 | votertime search --graph6 - --top 3""",
)
@click.option("--nodes", type=int, metavar="N", help="Number of nodes.")
@click.option("--links", type=int, metavar="M", help="Number of links. By default, every M.")
@model_options(
    "fitness",
    start_help="half (the default), distinct, a number of dissenters or mutants, or counts such "
    "as 3,3,4. With --fitness, also temperature.",
    tables=False,
)
@click.option(
    "--objective",
    type=click.Choice(["time", "probability", "fixation-time"], case_sensitive=False),
    default="time",
    help="With --fitness, what to compare: the consensus time (the default), or the mutants' "
    "fixation probability or fixation time.",
)
@click.option("--anneal", is_flag=True, help="Anneal from random networks, of up to 62 nodes.")
@click.option("--exhaustive", is_flag=True, help="Examine every connected network.")
@click.option("--graph6", metavar="FILE", help="Examine the networks in this file, or - for stdin.")
@click.option(
    "--scan",
    type=click.Choice(["lollipop", "barbell"]),
    help="Compare the clique sizes of this family.",
)
@_count_option("--clique", "K", 2, "Scan this size only. Repeat it for several.", multiple=True)
@click.option(
    "--fastest",
    "--lowest",
    "fastest",
    is_flag=True,
    help="Find the fastest networks, or the lowest probability.",
)
@_count_option("--top", "K", 1, "Networks to list for each rule and M.", default=1)
@click.option(
    "--initial",
    type=click.Choice(["star", "chain", "both"]),
    default="both",
    show_default=True,
    help="The tree that a climb's first network is grown from.",
)
@_count_option(
    "--repeats", "R", 1, "Climbs from each initial tree, or runs of annealing.", default=5
)
@_count_option("--patience", "P", 1, "Failed rewirings in a row that end a climb.", default=5000)
@_count_option("--steps", "S", 1, "Moves in a run of annealing. By default, 400 N.")
@options.precision_option(
    "0.001", "Relative standard error of annealing's estimates: 0.001 or 0.1% (the default)."
)
@click.option(
    "--estimate", is_flag=True, help="Time one share of an exhaustive search, to tell its cost."
)
@_count_option("--share", "I", 0, "The share that --estimate runs.", default=0)
@click.option(
    "--time-budget",
    type=options.PositiveNumber(),
    metavar="SECONDS",
    help="Stop after this long, and report the best so far. With --checkpoint, each repeat goes "
    "further.",
)
@options.seed_option
@options.csv_option("--output", "Write a row for each network found.")
@options.plot_option("Draw the winners, and their times against M")
@options.json_option
@options.execution_options
def command(**given: Any) -> None:
    """Find the connected networks that take longest to reach consensus.

    By default it rewires networks by the hill climb of Iwamasa and Masuda (2014), which finds local
    maxima. With --exhaustive the maxima are global, and --anneal reaches far more nodes. With
    --fitness, it also finds the strongest amplifiers and suppressors of selection.
    """
    _check_options(given)
    options.protect_files(given["graph6"])
    where = given["workers"], given["scheduler"], given["checkpoint"]
    if given["estimate"]:
        with options.open_execution(*where) as execution:
            record = _estimate(given, execution)
        return output.print_json([record]) if given["as_json"] else _print_estimate(record)

    with options.open_execution(*where) as execution:
        result = _search(given, execution | {"time_budget": given["time_budget"]})
    output.print_notes(result.notes)
    try:
        if given["as_json"]:
            output.print_json(result.to_records())
        else:
            _print_result(result)
    finally:  # A closed pipe must not cost the files, nor a failed file the numbers.
        if given["output"]:
            output.write_rows(given["output"], [found.flat() for found in result])
        if given["plot"]:
            from votertime.results.figures import search_figure

            output.write_plot(given["plot"], search_figure(result))


def _check_options(given: dict[str, Any]) -> None:
    context = click.get_current_context()
    source = context.get_parameter_source
    typed = {name for name in context.params if source(name) is not ParameterSource.DEFAULT}
    for name in given["model"].several:
        raise click.UsageError(f"A search takes one --{name}. Run one for each value.")
    if not typed & {"nodes", "graph6"}:
        raise click.UsageError("Give the number of nodes, as in --nodes 8.")
    for kind, unused in _UNUSED.items():
        for name in unused:
            if {kind, name} <= typed:
                flag = name.replace("_", "-")
                raise click.UsageError(f"--{flag} has no effect with --{kind}. Leave one out.")
    if "scan" in typed and typed & {"fitness", "objective"}:
        raise click.UsageError(
            "A scan compares neutral consensus times. Leave out --fitness and --objective, or "
            "list the networks with --graph6."
        )
    for name, kind in _NEEDS.items():
        if name in typed and kind not in typed:
            raise click.UsageError(f"--{name} only has an effect with --{kind}.")
    if given["objective"] != "time" and "fitness" in typed and "start" not in typed:
        output.print_notes(["Half of the nodes start as mutants. For one mutant, give --start 1."])


def _question(given: dict[str, Any]) -> dict[str, Any]:
    model, selection = given["model"], {}
    if model.start.lower() == "temperature":
        model, selection["start"] = replace(model, start=None), "temperature"
    if model.fitness is not None or given["objective"] != "time":
        selection["objective"] = given["objective"]
    return {
        "nodes": given["nodes"],
        "links": given["links"],
        "rule": model.rules,
        **model.keywords(),
        **selection,
        "goal": "fastest" if given["fastest"] else "slowest",
        "top": given["top"],
    }


def _search(given: dict[str, Any], execution: dict[str, Any]) -> "SearchResult":
    from votertime.search import scan_clique_sizes, search_networks

    question = _question(given)
    question["rule"] = list(map(options.as_typed, question["rule"]))
    if given["scan"]:
        shared = {name: question[name] for name in ("nodes", "rule", "start")}
        sizes = given["clique"] or None
        return scan_clique_sizes(given["scan"], sizes=sizes, **shared, **execution)
    return search_networks(
        **question,
        exhaustive=given["exhaustive"],
        graph6=given["graph6"],
        anneal=given["anneal"],
        initial=("star", "chain") if given["initial"] == "both" else given["initial"],
        repeats=given["repeats"],
        patience=given["patience"],
        steps=given["steps"],
        precision=given["precision"],
        rng=given["seed"],
        **execution,
    )


def _estimate(given: dict[str, Any], execution: dict[str, Any]) -> dict[str, Any]:
    from votertime.search.exhaustive import time_share
    from votertime.search.question import make_question
    from votertime.work import Execution

    question = _question(given)
    timing = time_share(make_question(**question), given["share"], Execution(**execution))
    return question | timing._asdict() | stamp()


def _print_estimate(record: dict[str, Any]) -> None:
    seconds = record["estimated_cpu_seconds"]
    unit, length = next(
        (unit, length)
        for unit, length in (("hours", 3600), ("minutes", 60), ("seconds", 1))
        if seconds >= 2 * length or length == 1
    )
    output.show(
        f"Share {record['share']} of {record['shares']:,} held {record['networks']:,} networks "
        f"and took {record['cpu_seconds']:.2f} CPU-seconds."
    )
    output.show(
        f"At that rate all {record['all_networks']:,} networks take about "
        f"{output.significant(seconds / length, 2)} CPU-{unit}."
    )


def _print_result(result: "SearchResult") -> None:
    output.show(_headline(result))
    output.show()
    ranked = any(found.rank > 1 for found in result)
    output.print_table(
        ["rule", "links", "rank", "mean time", "probability", "fixation time", "graph6", "family"],
        [
            [
                found.shown_rule,
                found.links,
                found.rank if ranked else None,
                plus_minus(found.mean, found.stderr),
                _digits(found.probability),
                _digits(found.fixation_time),
                found.graph6 if _needs_graph6(found) else None,
                found.family,
            ]
            for found in result
        ],
        align="<>>...<<",
    )
    if len({found.links for found in result}) > 1 and not result.annealed:
        output.show()
        for rule in result.rules:
            output.show(_verdict(result, rule))


def _digits(value: float | None) -> str | None:
    return None if value is None else output.significant(value, 9)


def _needs_graph6(found: "FoundNetwork") -> bool:
    return found.family is None or (found.clique is None and found.nodes <= _MOST_NODES_SPELLED)


def _verdict(result: "SearchResult", rule: str) -> str:
    best = result.best(rule)
    so_far = "" if result.finished else " so far"
    verdict = (
        f"{result.goal.capitalize()}{so_far} under {best.shown_rule}: "
        f"{_digits(result.value(best))} with {best.links} links ({best.family or best.graph6})"
    )
    complete = [found for found in result.winners(rule) if found.family == "complete"]
    if result.objective == "probability" and complete and complete != [best]:
        verdict += f", against {_digits(complete[0].probability)} on the complete graph"
    return verdict


def _headline(result: "SearchResult") -> str:
    first = result[0]
    examined = sum(found.examined for found in result.winners(first.rule))
    basis = {
        "global": f"all {examined:,} connected networks",
        "local": f"{'annealing' if result.annealed else 'hill climbs'} with seed {result.seed}",
        "listed": f"{examined:,} networks",
        "family": f"{examined:,} clique sizes",
        "partial": f"{examined:,} networks"
        + f" with seed {result.seed}" * (result.seed is not None),
    }[first.scope]
    accuracy = "Times are exact" if first.probability is None else "All answers are exact"
    if any(found.stderr for found in result):
        accuracy = "Times with ± (a standard error) are estimated, and others exact"
    return f"{result.title}, from {basis}. Start: {result.parameters['start']}. {accuracy}."
