"""The times behind a curve: their random streams, their order, and what a checkpoint keeps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from itertools import product
from statistics import fmean
from typing import Any

from votertime.api.consensus import consensus_time
from votertime.graphs.network import Network
from votertime.model.identity import identity
from votertime.model.rules import RULES, check_rule
from votertime.results.base import Quantity, known
from votertime.results.consensus import ConsensusTime
from votertime.results.ensemble import Ensemble
from votertime.results.fits import Point
from votertime.work import Execution, checkpoint_section, piece_seed, run_pieces
from votertime.work.shelf import Shelf

# A point and its notes, as JSON.
Measured = dict[str, Any]


def stream_of(seed: int, rule: str, nodes: int, *replicate: int) -> int:
    """Each rule, size and replicate has its own random stream."""
    return piece_seed(seed, RULES.index(check_rule(rule)), nodes, *replicate)


def measure(network: Network, rule: str, seed: int, **options: Any) -> Measured:
    """One time, as a point of a curve."""
    stream = stream_of(seed, rule, network.n_nodes)
    return measured(consensus_time(network, rule, rng=stream, **options))


def measured(time: ConsensusTime) -> Measured:
    point = Point(time.n_nodes, time.n_links, time.mean, time.stderr, time.method, time.runs or 0)
    return {"point": asdict(point), "notes": list(time.notes)}


def pooled(times: Sequence[ConsensusTime], failed: int) -> Measured:
    """The mean over the replicates of one size, with the error that their scatter gives."""
    ensemble = Ensemble.of([Quantity(time.mean, time.stderr, time.runs) for time in times])
    point = Point(
        round(fmean(time.n_nodes for time in times)),
        round(fmean(time.n_links for time in times)),
        ensemble.mean,
        ensemble.stderr,
        " and ".join(sorted({time.method for time in times})),
        sum(time.runs or 0 for time in times),
        len(times),
        known(ensemble.std),
        failed,
    )
    return {"point": asdict(point), "notes": [note for time in times for note in time.notes]}


def kept_by_earlier_releases(
    networks: Mapping[int, Network], rules: Sequence[str], job: dict[str, Any], checkpoint: Any
) -> dict[tuple[int, str], Measured]:
    """By size and rule. A checkpoint with another network of one of these sizes is refused."""
    kept = {}
    solved = Shelf(checkpoint_section(checkpoint, "exact", job), {})
    for (nodes, network), rule in product(networks.items() if checkpoint else (), rules):
        shelf = Shelf(checkpoint_section(checkpoint, f"size {nodes}", job), identity(network))
        if found := shelf.find(rule) or (job["method"] == "exact" and solved.find([nodes, rule])):
            kept[nodes, rule] = found
    return kept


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
