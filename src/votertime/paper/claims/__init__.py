"""Each claim of the paper, judged from the results by a stated test."""

from dataclasses import asdict

from votertime.paper.claims import large, small, theory
from votertime.paper.comparison import Record

_JUDGES = {
    "search": (
        small.named_winners,
        small.peaks,
        small.overall_winners,
        small.other_winners,
        small.steady_fall,
    ),
    "scans": (small.slowest_cliques,),
    "theory": (theory.table, theory.systems, theory.meeting_times, theory.bound, theory.mean_field),
    "growth": (large.slowest_families, large.measured_orders),
    "exponents": (large.exponents, large.small_size_effects),
    "double-star": (large.double_star_times,),
}


def judge_claims(results: Record) -> list[Record]:
    return [
        {"section": section, **asdict(claim)}
        for section, judges in _JUDGES.items()
        for judge in judges
        for claim in judge(results)
    ]


def judge_own_checks(results: Record) -> list[Record]:
    """The same for our own numbers, which forward runs must confirm."""
    return [{"section": "checks", **asdict(check)} for check in large.forward_checks(results)]
