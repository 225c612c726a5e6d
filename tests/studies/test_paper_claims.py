"""Every claim can pass and can fail: made-up results in which the paper is right, and wrong."""

import copy
from dataclasses import replace

import pytest

from votertime.paper import printed
from votertime.paper.claims import judge_claims, judge_own_checks
from votertime.paper.comparison import compare_double_stars, compare_exponents
from votertime.paper.derived import derive_theory
from votertime.paper.plan import FULL, QUICK

NAMED_LINKS = {"ld": (10, 12, 15, 19), "vm": (11, 13, 15, 21), "ip": (9,)}
PAPER_EXPONENTS = {case[:2]: case[3] for case in printed.EXPONENTS if case[2] == 1000}


@pytest.fixture(scope="module")
def theory():
    return derive_theory()


def found(rule, links, mean, family):
    facts = {"nodes": 10, "scope": "global", "examined": 5}
    return {"rule": rule, "links": links, "mean": mean, "family": family, **facts}


def curve(family, rule, time, forward_bias=1.0, plan=FULL):
    return {
        "family": family,
        "rule": rule,
        "points": [
            {"nodes": n, "links": n, "mean": time(n), "stderr": 0.0, "method": "exact", "runs": 0}
            for n in plan.sizes(family)
        ],
        "forward_checks": [
            {"nodes": n, "mean": forward_bias * time(n), "stderr": 0.05 * time(n), "runs": 1000}
            for n in plan.checked_sizes(family, rule)
        ],
    }


def scans(excess):
    return [
        {"family": family, "rule": rule, "nodes": 18, "means": [1.0]}
        | {"slowest_clique": 18 // parts + excess}
        for family, (rule, parts) in printed.SCANS.items()
    ]


def right_world(theory):
    def search(rule, links):
        named = links in NAMED_LINKS[rule]
        family = printed.SLOWEST[rule].replace("-", " ") if named else None
        return found(rule, links, 30 - links / 10 + named, family)

    def time_of(family, rule):
        early, late = PAPER_EXPONENTS[family, rule], printed.ORDERS[family][rule]
        at_1000 = 250 if late == 1 else 0.01 * 1000**early
        return lambda n: at_1000 * (n / 1000) ** (early if n < 1000 else late)

    return {
        "searches": [search(rule, links) for rule in NAMED_LINKS for links in range(9, 23)],
        "named_networks": [
            search(rule, links) | {"network": "name"}
            for rule, all_links in NAMED_LINKS.items()
            for links in all_links
        ],
        "scans": scans(1),
        "curves": [curve(*case, time_of(*case)) for case in PAPER_EXPONENTS],
        "theory": theory,
    }


def wrong_world(theory, plan=FULL):
    wrong = copy.deepcopy(theory)
    for row in wrong["orders"].values():
        row["ld"] = [4, 0]
    wrong["systems"][0]["orders"]["II"] = [3, 1]
    for times in wrong["meeting_times"].values():
        times["the two hubs"] += " + 1/n"
    for estimate in wrong["mean_field"].values():
        estimate["order"] = [2, 0]

    def time_of(family, rule):
        return lambda n: (1 if family == printed.SLOWEST[rule] else 1000) * n**0.5

    return right_world(theory) | {
        "searches": [
            found(rule, links, 40 + links + 2 * (links == 17), None)
            for rule in NAMED_LINKS
            for links in range(9, 23)
        ],
        "scans": scans(2),
        "curves": [curve(*case, time_of(*case), 1.25, plan) for case in PAPER_EXPONENTS],
        "theory": wrong,
    }


def verdicts(results):
    results["exponents"] = compare_exponents(results)
    results["double_star"] = compare_double_stars(results)
    claims = judge_claims(results) + judge_own_checks(results)
    assert all("must" in claim["test"] for claim in claims)
    assert len({claim["id"] for claim in claims}) == len(claims)
    return {claim["id"]: claim["verdict"] for claim in claims}


def test_every_claim_can_pass_and_can_fail(theory):
    right = verdicts(right_world(theory))
    weak = {name: "consistent; weak test" for name in right if name.startswith("exponent-")}
    vague = {f"close-{rule}": "not testable" for rule in ("ld", "vm", "ip")}
    assert (len(right), len(weak)) == (68, 10)
    assert right == dict.fromkeys(right, "agrees") | weak | vague
    assert verdicts(wrong_world(theory)) == dict.fromkeys(right, "disagrees") | vague


def test_short_curves_and_local_maxima_refute_nothing(theory):
    results = wrong_world(theory, replace(QUICK, largest_double_star=316))
    for search in results["searches"]:
        search["scope"] = "local"
        search["mean"] /= 10
    judged = verdicts(results)
    kinds = ("winner", "overall", "falls", "growth", "exponent", "small", "double", "peaks-ld")
    assert {judged[name] for name in judged if name.startswith(kinds)} == {"undecided"}


def test_a_bound_of_another_order_fails(theory):
    bound = {"formula": "N**4", "order": [4, 0]}
    assert verdicts(right_world(theory | {"link_dynamics_bound": bound}))["bound-ld"] == "disagrees"


def test_the_full_plan_covers_the_paper_and_the_quick_one_names_its_cuts():
    assert FULL.cuts() == []
    for family, rule in PAPER_EXPONENTS:
        sizes = FULL.sizes(family)
        assert sizes[-1] > 3000
        assert len(FULL.checked_sizes(family, rule)) >= 4
        assert {FULL.accuracy(family, size)["method"] for size in sizes} <= {"exact", "dual"}
    assert set(printed.DOUBLE_STAR_TIMES) <= set(QUICK.checked_sizes("double-star", "vm"))
    changed = [name for name, value in vars(QUICK).items() if value != getattr(FULL, name)]
    assert len(QUICK.cuts()) == len(changed)
