"""Scans of the clique size in a lollipop or a barbell."""

import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import Any

from votertime._util.checks import whole_number
from votertime.errors import InputError
from votertime.graphs import families
from votertime.model.starts import StartLike, resolve_start
from votertime.search import graph6
from votertime.search.objective import exact_time
from votertime.search.question import chosen_rules, opinion_counts
from votertime.search.results import FoundNetwork, SearchResult, tie_key
from votertime.work import Execution, Progress, run_pieces

_CLIQUES_IN = {"lollipop": 1, "barbell": 2}


def scan_clique_sizes(
    family: str,
    nodes: int,
    *,
    rule: str | Sequence[str] = "all",
    sizes: Iterable[int] | None = None,
    start: StartLike = "half",
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> SearchResult:
    """The exact mean consensus time of the "lollipop" or "barbell" at each clique size.

    The cost is that of an exact solve, which doubles with each node of the chain.

    Parameters
    ----------
    family
        "lollipop" or "barbell".
    nodes
        The number of nodes, N.
    rule
        "ld", "vm", "ip", several of them, or "all".
    sizes
        The clique sizes. By default all, from 2 (a chain) until the cliques fill the network.
    start
        "half", "distinct", a number of dissenters or a tuple of counts, placed at random.
    workers, executor, checkpoint, progress
        Threads, a `concurrent.futures` executor or Dask client, a file that keeps finished work,
        and True or a function of (stage, fraction done). None of them changes the result.

    Returns
    -------
    SearchResult
        The networks, ordered by rule and ``.clique``. Rank 1 is the slowest size.

    References
    ----------
    Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), section III B.

    Examples
    --------
    >>> best = scan_clique_sizes("lollipop", 10, rule="ld").best("ld")
    >>> best.clique, round(best.mean, 6)
    (5, 18.795587)
    """
    execution = Execution(workers, executor, checkpoint, progress)
    if not isinstance(family, str) or family not in _CLIQUES_IN:
        raise InputError(f"A scan takes the family 'lollipop' or 'barbell', not {family!r}.")
    n = whole_number("nodes", nodes, 2 * _CLIQUES_IN[family])
    families.family("path", n)  # Refuses an absurd size before anything else is built.
    cliques = _sizes(family, n, sizes)
    rules, counts = chosen_rules(rule), opinion_counts(start, n)

    # The smallest clique costs most, so work that cannot fit is refused first.
    pieces = ([one, clique] for clique in cliques for one in rules)
    job = {"kind": "clique scan", "family": family, "counts": counts, "nodes": n}
    means: list[float] = []
    execution.report("Scanning", 0.0)
    results = run_pieces(_solve, (family, counts), pieces, job=job, execution=execution)
    with closing(results):
        for mean in results:
            means.append(mean)
            execution.report("Scanning", len(means) / (len(cliques) * len(rules)))

    found = []
    for position, one in enumerate(rules):
        times = dict(zip(cliques, means[position :: len(rules)], strict=True))
        order = sorted((tie_key(mean), clique) for clique, mean in times.items())
        ranks = {clique: rank for rank, (_, clique) in enumerate(order, 1)}
        for clique, mean in times.items():
            ends = families.FAMILIES[family].build(n, clique=clique)
            text = graph6.encode(n, graph6.from_ends(n, *ends))
            name = f"{family}, clique {clique}"
            network = one, n, ends.shape[1], ranks[clique], mean, text, name
            found.append(FoundNetwork(*network, "family", len(cliques), clique))
    parameters = {"search": f"{family} scan", "start": resolve_start(start, range(n)).description}
    return SearchResult(tuple(found), "slowest", None, parameters)


def _sizes(family: str, n: int, sizes: Iterable[int] | None) -> Sequence[int]:
    possible = range(2, n // _CLIQUES_IN[family] + 1)
    if sizes is None:
        return possible
    given = list(sizes) if isinstance(sizes, Iterable) else [sizes]
    chosen = sorted({whole_number("A clique size", size, 2) for size in given})
    if not chosen or chosen[-1] not in possible:
        raise InputError(
            f"A {family} on {n} nodes has clique sizes from 2 to {possible[-1]}, "
            f"and the sizes given are {chosen!r:.80}."
        )
    return chosen


def _solve(shared: tuple[str, tuple[int, ...]], piece: tuple[str, int]) -> float:
    (family, counts), (rule, clique) = shared, piece
    return exact_time(families.family(family, sum(counts), clique=clique), rule, counts)
