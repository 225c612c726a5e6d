"""The paper's small networks: the slowest for each number of links, and the clique scans."""

from collections.abc import Callable
from itertools import product
from typing import Any

from votertime.api.consensus import consensus_time
from votertime.errors import WorkError
from votertime.graphs import families
from votertime.model.rules import RULES
from votertime.paper import printed
from votertime.paper.comparison import Record
from votertime.paper.plan import PaperPlan
from votertime.search import FoundNetwork, scan_clique_sizes, search_networks
from votertime.search.geng import find_geng
from votertime.work import Execution
from votertime.work.forecast import hushed

# Gives the execution of one step, from its title.
Step = Callable[[str], Execution]


def has_geng() -> bool:
    try:
        find_geng()
    except WorkError:
        return False
    return True


def slowest_networks(plan: PaperPlan, seed: int, exhaustive: bool, step: Step) -> list[Record]:
    """For each rule and M, the slowest network known, and what the paper's hill climb reached."""
    climbs = {"repeats": plan.repeats, "patience": plan.patience, "rng": seed}
    climbed = _search(plan.most_links, "Hill climbs", step, **climbs)
    best = dict(climbed)
    if exhaustive:
        best |= _search(plan.exhaustive_links, "Exhaustive search", step, exhaustive=True)
    fields = ("rule", "nodes", "links", "mean", "graph6", "family", "scope", "examined")
    return [
        {field: getattr(best[case], field) for field in fields} | {"climb_mean": climbed[case].mean}
        for case in sorted(climbed, key=lambda case: (RULES.index(case[0]), case[1]))
    ]


def _search(
    most_links: int, title: str, step: Step, **options: Any
) -> dict[tuple[str, int], FoundNetwork]:
    nodes = printed.SEARCH_NODES
    # A search takes one number of links or all of them, and all at once is faster.
    covers_all = most_links >= nodes * (nodes - 1) // 2
    best: dict[tuple[str, int], FoundNetwork] = {}
    for links in [None] if covers_all else range(nodes - 1, most_links + 1):
        name = title if links is None else f"{title}, M = {links} of {most_links}"
        with hushed():
            result = search_networks(nodes, links, **options, **vars(step(name)))
        best |= {(found.rule, found.links): found for found in result}
    return best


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
    scans = []
    for family, nodes in product(printed.SCANS, plan.scan_nodes):
        rule = printed.SCANS[family][0]
        where = vars(step(f"Cliques of the {family}, N = {nodes}"))
        with hushed():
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
