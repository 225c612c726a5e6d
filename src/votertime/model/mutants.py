"""The mutants of a question: their fitnesses and their start, checked."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._util.checks import positive_number
from votertime.errors import InputError
from votertime.graphs.frames import is_pandas
from votertime.graphs.network import Network
from votertime.graphs.reach import unreached
from votertime.model.dynamics import FITNESS_EXAMPLE, MUTANT
from votertime.model.opinions import is_name, meaning, near_miss_notes
from votertime.model.placing import READ_IT, as_mapping, node_keys
from votertime.model.problem import Problem
from votertime.model.shares import is_share
from votertime.model.starts import resolve_start

MutantStart = int | str | Iterable[Hashable] | Mapping[Any, Hashable]

# Beyond this, as for weights, products of rates leave the range of a double.
_WIDEST_FITNESS = 1e100
_STARTS = (
    "Give a number of mutants, 'half', a share such as '30%', 'independent:0.3', 'temperature', a "
    "list or set of nodes, or a mapping from each node to 1 (mutant) or 0."
)


@dataclass(frozen=True, eq=False)
class Mutants:
    """``count`` mutants, each ``fitness`` times as fit as a resident.

    They start on the given ``nodes`` (sorted positions). Or one starts on node i with
    ``chances[i]``. Or each node is one with the chance ``share``, and ``count`` is only typical.
    With none of these, they are placed uniformly at random.
    """

    fitness: float
    count: int
    nodes: NDArray[np.int64] | None = None
    chances: NDArray[np.float64] | None = None
    share: float | None = None


def checked_fitness(fitness: Any) -> float:
    """The mutants' fitness, relative to that of the residents."""
    value = positive_number("fitness", fitness, FITNESS_EXAMPLE)
    if not 1 / _WIDEST_FITNESS <= value <= _WIDEST_FITNESS:
        raise InputError(
            f"A relative fitness of {value:g} is more than double precision can carry. Give one "
            f"from {1 / _WIDEST_FITNESS:g} to {_WIDEST_FITNESS:g}."
        )
    return value


class PlacedMutants(NamedTuple):
    mutants: Mutants
    description: str
    notes: tuple[str, ...] = ()


def placed(problem: Problem, start: MutantStart) -> PlacedMutants:
    """Neutral mutants on this start. The problem's own start is not used."""
    labels = problem.network.labels
    if isinstance(start, str) and start == "temperature":
        if len(labels) == 1:
            return PlacedMutants(Mutants(1.0, 1), start)
        replaced = problem.rates.temperatures()
        return PlacedMutants(Mutants(1.0, 1, chances=replaced / replaced.sum()), start)
    if isinstance(start, Integral) or (
        isinstance(start, str) and (start == "half" or is_share(start))
    ):
        if not isinstance(start, bool):
            resolved = Problem.of(problem.network, problem.rule, start, None, certain=False).start  # type: ignore[arg-type]
            mutants = Mutants(1.0, int(resolved.counts[MUTANT]), share=resolved.chance)
            return PlacedMutants(mutants, resolved.description, resolved.notes)
    elif isinstance(mapping := as_mapping(start), Mapping):
        return _holders(mapping, labels)
    elif is_pandas(start, "DataFrame"):
        raise InputError(f"Cannot use a DataFrame as a start. {READ_IT}")
    elif isinstance(start, Iterable) and not isinstance(start, str | bytes):
        return _listed_nodes(start, labels)
    raise InputError(f"Cannot use {start!r:.80} as a start. {_STARTS}")


def _holders(start: Mapping[Any, Hashable], labels: Sequence[Hashable]) -> PlacedMutants:
    resolved = resolve_start(start, labels)
    meanings = list(map(meaning, resolved.names))
    if others := [name for name in resolved.names if meaning(name) not in (0, MUTANT)]:
        raise InputError(
            f"The start has the opinion {others[0]!r}, so it does not say who the mutants are. "
            "Give them opinion 1 and the residents 0, or list the mutants' nodes. Of a table, name "
            "their opinion with --opinion-column COLUMN=OPINION (read_start's opinion=)."
        )
    assert resolved.opinions is not None
    nodes = np.flatnonzero((np.array(meanings) == MUTANT)[resolved.opinions])
    # Here "1" and 1 are one opinion.
    notes = tuple(note for note in resolved.notes if note not in near_miss_notes(resolved.names))
    return PlacedMutants(Mutants(1.0, len(nodes), nodes=nodes), "given", notes)


def _listed_nodes(start: Iterable[Hashable], labels: tuple[Hashable, ...]) -> PlacedMutants:
    listed = start.tolist() if isinstance(start, np.ndarray) else list(start)
    if not isinstance(listed, list) or any(isinstance(node, bool | np.bool_) for node in listed):
        raise InputError(f"Cannot use {start!r:.80} as a list of nodes. {_STARTS}")
    whole = len(listed) == 2 and all(isinstance(node, Integral) for node in listed)
    if whole and not isinstance(start, Set) and sum(listed) == len(labels):
        raise InputError(
            f"The start {listed} could be two nodes, or the counts of residents and mutants. Give "
            f"nodes as a set, or the number of mutants alone: start={listed[1]}."
        )
    keys, notes = node_keys(listed, labels, "start")
    position = {label: at for at, label in enumerate(keys)}
    nodes: set[int] = set()
    for node in listed:
        if not is_name(node) or node not in position:
            raise InputError(
                f"The start names {node!r:.80}, which is no node of the network. Write each as it "
                "is in network.labels (the number 1 is not the text '1')."
            )
        if position[node] in nodes:
            raise InputError(f"The start names the node {node!r:.80} twice. {_STARTS}")
        nodes.add(position[node])
    mutants = Mutants(1.0, len(nodes), nodes=np.array(sorted(nodes), dtype=np.int64))
    return PlacedMutants(mutants, "given", notes)


def rarer_opinion(problem: Problem) -> Mutants:
    """Of a start with two opinions, the one that fewer nodes hold, with its relative fitness."""
    start, fitness = problem.start, problem.dynamics.fitness_by_opinion(problem.start)
    held = np.flatnonzero(start.counts)
    if len(held) != 2:
        raise InputError(
            f"The consensus time under selection is for two opinions, and this start has "
            f"{len(held):,}. Use `votertime simulate` (simulate), which takes any number."
        )
    common, rare = held[np.argsort(-start.counts[held], kind="stable")]
    ratio = checked_fitness(min(float(fitness[rare]) / float(fitness[common]) or 1e-308, 1e308))
    share = None if start.chance is None else float(start.shares[rare])
    mutants = Mutants(ratio, int(start.counts[rare]), share=share)
    if start.opinions is None:
        return mutants
    return replace(mutants, nodes=np.flatnonzero(start.opinions == rare))


def can_win(network: Network, mutants: Mutants) -> bool:
    """Whether some mutant may start on a node whose opinion can reach all others."""
    if not network.directed or (mutants.nodes is None and mutants.chances is None):
        return mutants.count > 0
    possible = mutants.nodes if mutants.chances is None else np.flatnonzero(mutants.chances)
    assert possible is not None
    return len(unreached(network, possible)) == 0
