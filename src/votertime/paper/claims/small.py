"""Claims about the slowest networks on ten nodes, and about clique sizes."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import comb

from votertime.paper import printed
from votertime.paper.claims.claim import UNDECIDED, UNTESTABLE, Claim, name_of, verdict
from votertime.paper.comparison import Record, searches_of

# Exact times that differ by less than this share are equal.
_TIE = 1e-8


def _found(results: Record, rule: str) -> dict[int, Record]:
    return {found["links"]: found for found in searches_of(results, rule)}


def _slowest_known(results: Record, rule: str) -> dict[int, float]:
    """For each M searched, the longest time found, or that of the paper's network if longer."""
    times = {links: found["mean"] for links, found in _found(results, rule).items()}
    for named in results["named_networks"]:
        if named["rule"] == rule and named["links"] in times:
            times[named["links"]] = max(times[named["links"]], named["mean"])
    return times


def _described(found: Record) -> str:
    proof = f"{found['scope']} maximum"
    if found["scope"] == "global":
        proof += f" of {found['examined']:,} networks"
    return f"{found['family'] or 'an unnamed network'}: {found['mean']:.4f} ({proof})"


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, sorted(numbers))) or "none"


def named_winners(results: Record) -> Iterator[Claim]:
    for named in results["named_networks"]:
        rule, links = named["rule"], named["links"]
        found = _found(results, rule).get(links)
        ours, outcome = "not searched", UNDECIDED
        if found is not None:
            excess = found["mean"] / named["mean"] - 1
            ours, outcome = _described(found), verdict(abs(excess) < _TIE, decisive=excess > 0)
            if abs(excess) >= _TIE:
                ours += f"; the paper's network takes {named['mean']:.4f}"
        yield Claim(
            f"winner-{rule}-{links}",
            f"Under {rule}, the slowest network with M = {links} is {named['network']}.",
            ours,
            "The search must end on that network's exact time. A slower find refutes the claim, "
            "and a climb that stops short of it decides nothing.",
            outcome,
        )


def _peaks(results: Record, rule: str) -> tuple[set[int], set[int]]:
    """The M at which the longest time peaks, and the M at which that question is settled."""
    times = _slowest_known(results, rule)
    inner = [links for links in times if links - 1 in times and links + 1 in times]
    proven = {links for links, found in _found(results, rule).items() if found["scope"] == "global"}
    return (
        {m for m in inner if times[m] > max(times[m - 1], times[m + 1])},
        {m for m in inner if {m - 1, m, m + 1} <= proven},
    )


def peaks(results: Record) -> Iterator[Claim]:
    caveat = "A miss among local maxima decides nothing."
    nodes = printed.SEARCH_NODES
    lollipops = {comb(clique, 2) + nodes - clique for clique in range(3, nodes)}
    found, settled = _peaks(results, "ld")
    yield Claim(
        "peaks-ld",
        "Under ld, the longest time peaks where M allows a lollipop.",
        f"peaks at M = {_listed(found)}",
        f"It must have peaks, and each must be at one of M = {_listed(lollipops)}. {caveat}",
        verdict(bool(found) and found <= lollipops, decisive=bool((found - lollipops) & settled)),
    )
    found, settled = _peaks(results, "vm")
    missing = set(printed.VM_PEAKS) - found
    yield Claim(
        "peaks-vm",
        f"Under vm, the longest time peaks at M = {_listed(printed.VM_PEAKS)}.",
        f"peaks at M = {_listed(found)}",
        f"At each M named, the longest time must exceed those at M − 1 and M + 1. {caveat}",
        verdict(not missing, decisive=bool(missing & settled)),
    )


def overall_winners(results: Record) -> Iterator[Claim]:
    for rule, family in printed.SLOWEST.items():
        best = max(_found(results, rule).values(), key=lambda found: found["mean"])
        named = max(n["mean"] for n in results["named_networks"] if n["rule"] == rule)
        beats_named = best["mean"] > named * (1 - _TIE)
        in_family = (best["family"] or "").startswith(name_of(family))
        yield Claim(
            f"overall-{rule}",
            f"Under {rule}, the slowest network on {printed.SEARCH_NODES} nodes is a "
            f"{name_of(family)}.",
            f"M = {best['links']}, {_described(best)}",
            "The slowest network found, over all M searched, must be isomorphic to one.",
            verdict(in_family and beats_named, decisive=beats_named),
        )


def other_winners(results: Record) -> Iterator[Claim]:
    for rule, (family, which) in printed.CLOSE_TO.items():
        named = {n["links"] for n in results["named_networks"] if n["rule"] == rule}
        shapes: dict[str, list[int]] = {}
        for links, found in _found(results, rule).items():
            if links not in named and links <= printed.MOST_LINKS_NAMED:
                shape = (found["family"] or "of no named family").partition(",")[0]
                shapes.setdefault(shape, []).append(links)
        yield Claim(
            f"close-{rule}",
            f"Under {rule}, the slowest networks {which} are close to a {name_of(family)}.",
            "; ".join(f"{shape} at M = {_listed(links)}" for shape, links in shapes.items())
            or "not searched",
            "A test must measure closeness. The paper gives no measure, and one chosen with the "
            "winners in view would prove nothing. Their shapes are listed for the reader to judge.",
            UNTESTABLE,
        )


def steady_fall(results: Record) -> Iterator[Claim]:
    found = _found(results, "ip")
    rises = [(a, b) for a, b in pairwise(found.values()) if b["mean"] > a["mean"] * (1 + _TIE)]
    # A rise is proven once nothing at the smaller M can be slower than what was found there.
    proven = any(a["scope"] == "global" for a, _ in rises)
    texts = [
        f"from {a['mean']:.3f} at M = {a['links']} to {b['mean']:.3f} at M = {b['links']} "
        f"({'proven' if a['scope'] == 'global' else 'from a local maximum'})"
        for a, b in rises
    ]
    yield Claim(
        "falls-ip",
        "Under ip, the longest time falls monotonically as M grows.",
        "it rises " + "; ".join(texts) if rises else f"it falls from M = 9 to {max(found)}",
        "The longest time found must never rise from one M to the next, up to M = "
        f"{printed.MOST_LINKS_NAMED} at least. A rise from a local maximum decides nothing.",
        verdict(not rises and max(found) >= printed.MOST_LINKS_NAMED, decisive=proven),
    )


def slowest_cliques(results: Record) -> Iterator[Claim]:
    for scan in results["scans"]:
        family, nodes, clique = scan["family"], scan["nodes"], scan["slowest_clique"]
        parts = printed.SCANS[family][1]
        yield Claim(
            f"clique-{family}-{nodes}",
            f"At N = {nodes}, the slowest {family} under {scan['rule']} has a clique of about "
            f"N/{parts} = {nodes / parts:.3g} nodes.",
            f"clique of {clique}: {max(scan['means']):.4f}",
            "The slowest of all clique sizes must be within one node of that.",
            verdict(abs(clique - nodes / parts) <= 1),
        )
