"""The paper's small networks: the slowest for each number of links, and the clique scans."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from votertime import families
from votertime.api.consensus import consensus_time
from votertime.errors import WorkError
from votertime.model.rates import RULES
from votertime.search import scan_clique_sizes, search_networks
from votertime.search.census import connected_counts
from votertime.search.geng import find_geng
from votertime.studies.paper import printed
from votertime.studies.paper.plan import PaperPlan

Record = dict[str, Any]
# Gives the execution keywords of one step: its name, its stage, and its span of that stage.
Step = Callable[[str, str, float, float], dict[str, Any]]


def has_geng() -> bool:
    try:
        find_geng()
    except WorkError:
        return False
    return True


def slowest_networks(plan: PaperPlan, seed: int, exhaustive: bool, step: Step) -> list[Record]:
    """For each rule and M, the slowest network known, and what the paper's hill climb reached."""
    nodes = printed.SEARCH_NODES
    all_links = range(nodes - 1, plan.most_links + 1)
    climbed = {}
    for done, links in enumerate(all_links):
        span = done / len(all_links), (done + 1) / len(all_links)
        where = step(f"climb {links}", "Hill climbs", *span)
        result = search_networks(
            nodes, links, repeats=plan.repeats, patience=plan.patience, rng=seed, **where
        )
        climbed |= {(found.rule, links): found for found in result}

    best = dict(climbed)
    proven = [links for links in all_links if exhaustive and links <= plan.exhaustive_links]
    counts = [connected_counts(nodes)[links] for links in proven]
    for done, links in enumerate(proven):
        span = sum(counts[:done]) / sum(counts), sum(counts[: done + 1]) / sum(counts)
        where = step(f"exhaustive {links}", "Exhaustive search", *span)
        result = search_networks(nodes, links, exhaustive=True, **where)
        best |= {(found.rule, links): found for found in result}

    return [
        _record(best[rule, links], "clique", "rank") | {"climb_mean": climbed[rule, links].mean}
        for rule in RULES
        for links in all_links
    ]


def named_networks() -> list[Record]:
    """The exact times of the winners that the paper names, whether or not a search finds them."""
    records = []
    for rule, members in printed.NAMED_WINNERS.items():
        for member in members:
            network = families.family(member)
            mean = consensus_time(network, rule, method="exact", workers=1).mean
            records.append(
                {"rule": rule, "network": member, "links": network.n_links, "mean": mean}
            )
    return records


def clique_scans(plan: PaperPlan, step: Step) -> list[Record]:
    """The exact time at each clique size, for each scan of the paper."""
    cases = [(family, nodes) for family in printed.SCANS for nodes in plan.scan_nodes]
    scans = []
    for done, (family, nodes) in enumerate(cases):
        rule = printed.SCANS[family][0]
        span = done / len(cases), (done + 1) / len(cases)
        where = step(f"scan {family} {nodes}", "Clique scans", *span)
        result = scan_clique_sizes(family, nodes, rule=rule, **where)
        scans.append(
            {
                "family": family,
                "rule": rule,
                "nodes": nodes,
                "cliques": [found.clique for found in result],
                "means": [found.mean for found in result],
                "slowest_clique": result.best(rule).clique,
            }
        )
    return scans


def _record(found: Any, *left_out: str) -> Record:
    return {key: value for key, value in asdict(found).items() if key not in left_out}
