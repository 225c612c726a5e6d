"""The times behind a curve: their random streams, their order, and what a checkpoint keeps."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from typing import Any

from votertime.api.consensus import consensus_time
from votertime.errors import TooLargeError
from votertime.graphs.network import Network
from votertime.model.identity import identity
from votertime.model.rules import RULES
from votertime.results.fits import Point
from votertime.work import Execution, checkpoint_section, piece_seed, run_pieces
from votertime.work.forecast import as_step
from votertime.work.shelf import Shelf

# A point and its notes, as JSON.
Measured = dict[str, Any]

_WAY_OUT = (
    "For a shorter sweep, give smaller --sizes (sizes=), or a coarser --precision or fewer --runs. "
    "Ctrl-C gives the sizes so far."
)


def measure(network: Network, rule: str, seed: int, **options: Any) -> Measured:
    """One time. Each size and rule has its own random stream."""
    stream = piece_seed(seed, RULES.index(rule), network.n_nodes)
    try:
        time = consensus_time(network, rule, rng=stream, **options)
    except TooLargeError as error:
        raise TooLargeError(f"At N = {network.n_nodes:,}: {error}") from None
    point = Point(time.n_nodes, time.n_links, time.mean, time.stderr, time.method, time.runs or 0)
    return {"point": asdict(point), "notes": list(time.notes)}


def measure_all(
    networks: dict[int, Network],
    rules: Sequence[str],
    seed: int,
    options: dict[str, Any],
    job: dict[str, Any],
    execution: Execution,
) -> Iterator[tuple[str, Measured]]:
    """Yield the rule and the result for each network and rule, as they are finished."""
    shelves = {}
    for nodes, network in networks.items():
        section = checkpoint_section(execution.checkpoint, f"size {nodes}", job)
        shelves[nodes] = Shelf(section, identity(network))
        shelves[nodes].find(None)  # Refuses the checkpoint of another network of this size.
    cases = [(nodes, rule) for nodes in sorted(networks) for rule in rules]
    if options["method"] == "exact":
        # Each solve is a piece. The largest goes first, so that it is refused at once if too large.
        cases.reverse()
        whole = replace(
            execution, checkpoint=checkpoint_section(execution.checkpoint, "exact", job)
        )
        costs = [nodes**2 for nodes, _ in cases]
        results = with_progress(_solve, (networks, seed, options), cases, costs, {}, whole)
        yield from ((rule, result) for (_, rule), result in zip(cases, results, strict=True))
        return
    # The largest size is most of the work, so all workers share one estimate at a time.
    for nodes, rule in cases:
        shelf = shelves[nodes]
        if (result := shelf.find(rule)) is None:
            title = f"{rule}, N = {nodes:,}"
            where = step(execution, job, title)
            with as_step(title, _WAY_OUT):
                result = measure(networks[nodes], rule, seed, **options, **vars(where))
            shelf.keep(rule, result)
        yield rule, result


def step(execution: Execution, job: dict[str, Any], title: str) -> Execution:
    """One step of ``job``, with its own part of the checkpoint and its title on the bar."""
    execution.report(title, 0.0)
    return execution.step(title, job)


def with_progress(
    task: Callable[[Any, Any], Any],
    shared: Any,
    pieces: Sequence[Any],
    costs: Sequence[float],
    job: dict[str, Any],
    execution: Execution,
) -> Iterator[Any]:
    """Yield the pieces' results. Progress is the share of their rough ``costs`` that is done."""
    execution.report("Measuring", 0.0)
    with closing(run_pieces(task, shared, pieces, job=job, execution=execution)) as results:
        for done, result in enumerate(results, 1):
            execution.report("Measuring", sum(costs[:done]) / sum(costs))
            yield result


def _solve(shared: tuple[dict[int, Network], int, dict[str, Any]], case: Any) -> Measured:
    (networks, seed, options), (nodes, rule) = shared, case
    return measure(networks[nodes], rule, seed, **options)
