"""Scans of the clique size in a lollipop or a barbell."""

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import Any

from votertime._util.checks import whole_number
from votertime.errors import InputError
from votertime.estimation.accuracy import Accuracy
from votertime.graphs import families
from votertime.model.rules import aliases_among
from votertime.model.starts import StartLike, resolve_start
from votertime.results.search import FoundNetwork, SearchResult, tie_key
from votertime.search import graph6
from votertime.search.objective import exact_seconds, exact_time
from votertime.search.question import chosen_rules, opinion_counts
from votertime.search.unfinished import as_far_as_it_got
from votertime.work import Execution, Progress, heeding_ctrl_c
from votertime.work.forecast import Forecast
from votertime.work.watch import Stage, Watch, advance

_CLIQUES_IN = {"lollipop": 1, "barbell": 2}
_WAY_OUT = (
    "The smallest cliques cost most: pick larger ones with --clique (sizes=), or give a "
    "--time-budget (time_budget=)."
)


@heeding_ctrl_c()
def scan_clique_sizes(
    family: str,
    nodes: int,
    *,
    rule: str | Sequence[str] = "all",
    sizes: Iterable[int] | None = None,
    start: StartLike = "half",
    time_budget: float | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> SearchResult:
    """The exact mean consensus time of the "lollipop" or "barbell" at each clique size.

    The cost is that of an exact solve, which doubles with each node of the chain. A long scan
    first logs how long it should take, to the logger "votertime.forecast".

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
    time_budget
        Seconds of new work after which the sizes solved so far are returned, with ``finished``
        False. With a checkpoint, each call goes further.
    workers, executor, checkpoint, progress
        As in `consensus_time`.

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

    budget = Accuracy.of(Accuracy.precision, time_budget=time_budget).budget
    watch = Watch(execution, Forecast("This scan", _WAY_OUT, budget), budget)

    # The smallest clique costs most. It comes first, so that work that cannot fit is refused at
    # once, unless it is known to fit and a budget is better spent on the others.
    seconds = _seconds(family, n, cliques, rules[0])
    turns = reversed(cliques) if seconds and budget < math.inf else cliques
    pieces = [(one, clique) for clique in turns for one in rules]
    stage = Stage("Scanning", lambda piece: seconds.get(piece[1], math.inf))
    job = {"kind": "clique scan", "family": family, "counts": counts, "nodes": n}
    with closing(watch.run(stage, _solve, (family, counts), pieces, job)) as results:
        means = dict(results)

    found = []
    for one in rules:
        times = {clique: means[one, clique] for clique in cliques if (one, clique) in means}
        order = sorted((tie_key(mean), clique) for clique, mean in times.items())
        ranks = {clique: rank for rank, (_, clique) in enumerate(order, 1)}
        for clique, mean in times.items():
            ends = families.FAMILIES[family].build(n, clique=clique)
            text = graph6.encode(n, graph6.from_ends(n, *ends))
            name = f"{family}, clique {clique}"
            network = one, n, ends.shape[1], ranks[clique], mean, text, name
            found.append(FoundNetwork(*network, "family", len(times), clique))
    parameters = {"search": f"{family} scan", "start": resolve_start(start, range(n)).description}
    result = SearchResult(tuple(found), "slowest", None, parameters, (), True, aliases_among(rule))
    return as_far_as_it_got(result, watch, rules)


def _seconds(family: str, n: int, cliques: Sequence[int], rule: str) -> dict[int, float]:
    """The nominal cost of each size, or nothing if one does not fit in this machine's memory."""
    seconds = {}
    for clique in cliques:
        seconds[clique] = exact_seconds(families.family(family, n, clique=clique), rule)
        if seconds[clique] == math.inf:
            return {}
    return seconds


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
    network = families.family(family, sum(counts), clique=clique)
    return exact_time(network, rule, counts, lambda _, fraction: advance(fraction))
