"""The exhaustive search: every connected network, or every network of a listed class."""

import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain
from math import inf, isqrt
from typing import Any, NamedTuple

import numpy as np

from votertime._util.digits import duration
from votertime.errors import InputError, TooLargeError, WorkError
from votertime.search import graph6, screen
from votertime.search.census import connected_counts
from votertime.search.geng import find_geng, geng_networks
from votertime.search.hill_climb import Climbs, climb_all
from votertime.search.leaders import Leaders
from votertime.search.question import Question, Standings
from votertime.work import Execution, fingerprint, stored_choice
from votertime.work.forecast import Forecast
from votertime.work.watch import Stage, Watch, advance

_ATLAS_NODES = 7
# More than a core-year of work.
_MOST_NETWORKS = 10**12
# Short climbs give every share a high bar from its first network on. They pay on long searches,
# and cannot change the result, since a bar is a proven score.
_PILOT = Climbs(("star", "chain"), repeats=1, patience=300, seed=0)
_PILOT_FROM_NETWORKS = 10**6
_STAGE = "Screening networks"

Bars = dict[str, np.ndarray]


class ShareTiming(NamedTuple):
    """One share of an exhaustive search, its cost, and the cost of all shares at that rate."""

    share: int
    shares: int
    networks: int
    all_networks: int
    cpu_seconds: float
    estimated_cpu_seconds: float


def search_all(question: Question, watch: Watch) -> Standings:
    """Screen every connected network, and check their number against Pólya's count."""
    total, shares = _size(question)
    shares = stored_choice(watch.execution.checkpoint, "shares", shares)
    job = question.job("exhaustive search", shares=shares)
    if question.nodes > _ATLAS_NODES and watch.execution.executor is None:
        find_geng()
    seconds = total * _network_seconds(question, _complete(question.nodes))
    pilot = _pilot(question, total, job, watch, seconds)
    stage, shared = Stage(_STAGE, lambda _: seconds / shares), (question, _bars(pilot), shares)
    with closing(watch.run(stage, _screen_share, shared, range(shares), job)) as results:
        standings = _add_up(question, results)
    if watch.stop is not None:
        # The shares kept nothing below the pilot's bars, so its networks may be the best so far.
        standings.merge(pilot)
        return standings
    for links in question.links:
        seen, expected = (
            standings.examined[question.rules[0]][links],
            connected_counts(question.nodes)[links],
        )
        if seen != expected:
            raise WorkError(
                f"geng gave {seen:,} networks with {question.nodes} nodes and {links} links, "
                f"and there are {expected:,}. Its versions may split the work differently: use the "
                "same nauty on every worker, and start again with a new checkpoint."
            )
    return standings


def search_listed(
    question: Question, pieces: Iterator[str], count: float, watch: Watch
) -> Standings:
    """Screen the networks in pieces of graph6 text. ``count`` is about their number, or inf."""
    first = next(pieces)
    job = question.job("graph6 search", input=fingerprint(np.frombuffer(first.encode(), np.uint8)))
    stage = _listed_stage(question, first, count)
    with closing(watch.run(stage, _screen_text, question, chain([first], pieces), job)) as results:
        standings = _add_up(question, results)
    if watch.stop is None and not standings.examined[question.rules[0]].any():
        wanted = f" with {question.links[0]} links" if len(question.links) == 1 else ""
        raise InputError(f"The graph6 input holds no connected network{wanted}.")
    return standings


def time_share(question: Question, share: int, execution: Execution) -> ShareTiming:
    """Run one share on this machine, to tell what the whole search would cost."""
    total, shares = _size(question)
    if not 0 <= share < shares:
        raise InputError(f"This search has the shares 0 to {shares - 1}, and no share {share}.")
    execution = Execution(workers=execution.workers, progress=execution.progress)
    whole = total * _network_seconds(question, _complete(question.nodes))
    way_out = f"By its counted steps, the whole search takes roughly {duration(whole)}."
    watch = Watch(execution, Forecast("Timing one share", way_out))
    bars = _bars(_pilot(question, total, {}, watch, whole / shares))
    # Compiling and importing are paid once, so they must not be scaled up.
    Leaders(question.objective(question.rules[0]), 1).offer(_complete(question.nodes)[None])
    stage = Stage(f"Timing share {share} of {shares}", lambda _: whole / shares)
    before = sum(os.times()[:4])
    ((_, result),) = watch.run(stage, _screen_share, (question, bars, shares), [share], {})
    networks = sum(result["examined"])
    seconds = sum(os.times()[:4]) - before
    if not networks:
        raise InputError(f"Share {share} of {shares} holds no networks. Time another share.")
    return ShareTiming(share, shares, networks, total, seconds, seconds * total / networks)


def _size(question: Question) -> tuple[int, int]:
    """The number of networks, and of shares. Neither depends on the workers."""
    n = question.nodes
    way_out = "Use the hill climb, fix a small or large number of links, or list a class in graph6."
    if n > screen.MAX_NODES:
        raise TooLargeError(
            f"An exhaustive search takes at most {screen.MAX_NODES} nodes, not {n}. "
            "Use the hill climb, or list a class of networks in graph6."
        )
    total = sum(connected_counts(n)[links] for links in question.links)
    if total > _MOST_NETWORKS:
        raise TooLargeError(
            f"This search covers {total:,} networks on {n} nodes, and the limit is "
            f"{_MOST_NETWORKS:,}. {way_out}"
        )
    return total, 1 if n <= _ATLAS_NODES else max(1, isqrt(total) // 32)


def _complete(n: int) -> np.ndarray:
    return np.ones(n * (n - 1) // 2, np.uint8)


def _network_seconds(question: Question, network: np.ndarray) -> float:
    return len(question.rules) * question.objective(question.rules[0]).seconds(network)


def _listed_stage(question: Question, first: str, count: float) -> Stage:
    """The first network that takes part stands for all."""
    wanted = _select(question, _decoded(question, first))[0]
    each = _network_seconds(question, wanted[0]) if len(wanted) else inf
    if each == inf:
        return Stage(_STAGE, total=count / max(first.count("\n"), 1))
    return Stage(_STAGE, lambda text: each * text.count("\n"), each * count)


def _pilot(
    question: Question, total: int, job: dict[str, Any], watch: Watch, later: float
) -> Standings:
    if total < _PILOT_FROM_NETWORKS:
        return Standings(question)
    return climb_all(question, _PILOT, job, watch, Stage("Climbing to set the bar", later=later))


def _bars(pilot: Standings) -> Bars:
    return {rule: leaders.bars for rule, leaders in pilot.leaders.items()}


def _add_up(question: Question, results: Iterable[tuple[Any, dict[str, Any]]]) -> Standings:
    standings = Standings(question)
    disconnected = other_links = 0
    for _, result in results:
        for rule in question.rules:
            standings.leaders[rule].merge(result["contenders"][rule])
            standings.examined[rule] += result["examined"]
        disconnected += result.get("disconnected", 0)
        other_links += result.get("other_links", 0)
    if disconnected:
        standings.notes.append(f"Skipped disconnected networks: {disconnected:,}.")
    if other_links:
        standings.notes.append(
            f"Skipped networks without {question.links[0]} links: {other_links:,}."
        )
    return standings


def _screen_share(shared: tuple[Question, Bars, int], share: int) -> dict[str, Any]:
    question, bars, shares = shared
    if question.nodes <= _ATLAS_NODES:
        return _screen(question, bars, [_select(question, _atlas(question.nodes))[0]])
    block = min(2**23 >> question.nodes, 2**13)
    with closing(geng_networks(question.nodes, question.links, share, shares, block)) as blocks:
        return _screen(question, bars, blocks, _size(question)[0] / shares)


def _decoded(question: Question, text: str) -> np.ndarray:
    networks = graph6.decode(question.nodes, text.encode())
    assert networks is not None
    return networks


def _screen_text(question: Question, text: str) -> dict[str, Any]:
    wanted, skipped = _select(question, _decoded(question, text))
    return _screen(question, {}, [wanted]) | skipped


def _screen(
    question: Question, bars: Bars, blocks: Iterable[np.ndarray], expected: float = inf
) -> dict[str, Any]:
    leaders = {
        rule: Leaders(question.objective(rule), question.top, bars.get(rule))
        for rule in question.rules
    }
    examined = np.zeros(question.links.stop, np.int64)
    for networks in blocks:
        links = networks.sum(axis=1, dtype=np.intp)
        examined += np.bincount(links, minlength=len(examined))[: len(examined)]
        for rule in question.rules:
            leaders[rule].offer(networks)
        advance(examined.sum() / expected)
    contenders = {rule: leaders[rule].contenders() for rule in question.rules}
    return {"contenders": contenders, "examined": examined.tolist()}


def _select(question: Question, networks: np.ndarray) -> tuple[np.ndarray, dict[str, int]]:
    """The networks that the question asks about, and the counts of the others."""
    whole = networks[graph6.connected(question.nodes, networks)]
    wanted = whole[np.isin(whole.sum(axis=1), question.links)]
    skipped = {"disconnected": len(networks) - len(whole), "other_links": len(whole) - len(wanted)}
    return wanted, skipped


def _atlas(n: int) -> np.ndarray:
    import networkx as nx

    graphs = [graph for graph in nx.graph_atlas_g() if len(graph) == n and graph.edges]
    return np.array([graph6.from_ends(n, *np.array(graph.edges).T) for graph in graphs])
