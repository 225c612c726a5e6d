"""The exhaustive search: every connected network, or every network of a listed class."""

import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain
from math import isqrt
from typing import Any, NamedTuple

import numpy as np

from votertime.errors import InputError, TooLargeError, WorkError
from votertime.search import graph6, screen
from votertime.search.census import connected_counts
from votertime.search.geng import find_geng, geng_networks
from votertime.search.leaders import Leaders
from votertime.search.local import Climbs, climb_all
from votertime.search.question import Question, Standings
from votertime.work import Execution, fingerprint, run_pieces, stored_choice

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


def search_all(question: Question, execution: Execution) -> Standings:
    """Screen every connected network, and check their number against Pólya's count."""
    total, shares = _size(question)
    shares = stored_choice(execution.checkpoint, "shares", shares)
    job = question.job("exhaustive search", shares=shares)
    if question.nodes > _ATLAS_NODES and execution.executor is None:
        find_geng()
    shared = question, _pilot_bars(question, total, job, execution), shares
    results = run_pieces(_screen_share, shared, range(shares), job=job, execution=execution)
    with closing(results):
        standings = _add_up(question, results, total, execution)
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


def search_listed(question: Question, pieces: Iterator[str], execution: Execution) -> Standings:
    """Screen the networks in pieces of graph6 text."""
    first = next(pieces)
    job = question.job("graph6 search", input=fingerprint(np.frombuffer(first.encode(), np.uint8)))
    results = run_pieces(
        _screen_text, question, chain([first], pieces), job=job, execution=execution
    )
    with closing(results):
        standings = _add_up(question, results, None, execution)
    if not standings.examined[question.rules[0]].any():
        wanted = f" with {question.links[0]} links" if len(question.links) == 1 else ""
        raise InputError(f"The graph6 input holds no connected network{wanted}.")
    return standings


def time_share(question: Question, share: int, execution: Execution) -> ShareTiming:
    """Run one share on this machine, to tell what the whole search would cost."""
    total, shares = _size(question)
    if not 0 <= share < shares:
        raise InputError(f"This search has the shares 0 to {shares - 1}, and no share {share}.")
    execution = Execution(workers=execution.workers, progress=execution.progress)
    bars = _pilot_bars(question, total, {}, execution)
    # Compiling and importing are paid once, so they must not be scaled up.
    warm_up = np.ones((1, question.nodes * (question.nodes - 1) // 2), np.uint8)
    Leaders(question.objective(question.rules[0]), 1).offer(warm_up)
    execution.report(f"Timing share {share} of {shares}", 0.0)
    before = sum(os.times()[:4])
    networks = sum(_screen_share((question, bars, shares), share)["examined"])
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


def _pilot_bars(question: Question, total: int, job: dict[str, Any], execution: Execution) -> Bars:
    if total < _PILOT_FROM_NETWORKS:
        return {}
    standings = climb_all(question, _PILOT, job, execution, "Climbing to set the bar")
    return {rule: leaders.bars for rule, leaders in standings.leaders.items()}


def _add_up(
    question: Question, results: Iterable[dict[str, Any]], total: int | None, execution: Execution
) -> Standings:
    standings = Standings(question)
    done = disconnected = other_links = 0
    execution.report(_STAGE, 0.0)
    for result in results:
        for rule in question.rules:
            standings.leaders[rule].merge(result["contenders"][rule])
            standings.examined[rule] += result["examined"]
        done += sum(result["examined"])
        disconnected += result.get("disconnected", 0)
        other_links += result.get("other_links", 0)
        if total is not None:
            execution.report(_STAGE, done / total)
    execution.report(_STAGE, 1.0)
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
        return _screen(question, bars, blocks)


def _screen_text(question: Question, text: str) -> dict[str, Any]:
    networks = graph6.decode(question.nodes, text.encode())
    assert networks is not None
    wanted, skipped = _select(question, networks)
    return _screen(question, {}, [wanted]) | skipped


def _screen(question: Question, bars: Bars, blocks: Iterable[np.ndarray]) -> dict[str, Any]:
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
