"""Our curves reduced to the numbers that the paper prints: exponents and three mean times."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from math import sqrt
from typing import Any

from votertime.paper import printed
from votertime.results.fits import Point, PowerLaw, fit_power_law, fit_times_directly, local_slopes

Record = dict[str, Any]


def curve_of(results: Record, family: str, rule: str) -> Record:
    return {(c["family"], c["rule"]): c for c in results["curves"]}[family, rule]


def searches_of(results: Record, rule: str) -> list[Record]:
    return [found for found in results["searches"] if found["rule"] == rule]


def points_of(curve: Record) -> list[Point]:
    return [Point(**point) for point in curve["points"]]


def first_slope(curve: Record) -> Record:
    """The slope over the first two steps, which make half a decade."""
    points = points_of(curve)
    return asdict(local_slopes([points[0], points[:3][-1]])[0])


def final_slope(curve: Record) -> Record:
    """The slope over the last two steps, which has half the error of the last alone."""
    points = points_of(curve)
    return asdict(local_slopes([points[-3:][0], points[-1]])[0])


def compare_exponents(results: Record) -> list[Record]:
    """Each printed exponent beside our fits of the logarithms, and of the times themselves.

    The second has the error that it would have if each time were a mean of the paper's runs.
    """
    rows = []
    for family, rule, limit, exponent in printed.EXPONENTS:
        curve = curve_of(results, family, rule)
        points = [point for point in points_of(curve) if point.nodes <= limit]
        spread = max(_run_spread(check) / check["mean"] for check in curve["forward_checks"])
        as_simulated = [replace(p, stderr=p.mean * spread / sqrt(printed.RUNS)) for p in points]
        rows.append(
            {
                "family": family,
                "rule": rule,
                "paper": exponent,
                "paper_largest_nodes": limit,
                "fit": _record(fit_power_law(points), points),
                "direct_fit": _record(fit_times_directly(as_simulated), points),
                "first_slope": first_slope(curve),
                "final_slope": final_slope(curve),
            }
        )
    return rows


def compare_double_stars(results: Record) -> list[Record]:
    """The exact times beside the paper's simulated ones, with the error that those should have."""
    curve = curve_of(results, "double-star", "vm")
    exact = {point.nodes: point.mean for point in points_of(curve)}
    return [
        {
            "nodes": check["nodes"],
            "exact": exact[check["nodes"]],
            "paper": printed.DOUBLE_STAR_TIMES[check["nodes"]],
            "paper_stderr": _run_spread(check) / sqrt(printed.RUNS),
        }
        for check in curve["forward_checks"]
        if check["nodes"] in printed.DOUBLE_STAR_TIMES
    ]


def _run_spread(check: Record) -> float:
    """The standard deviation of a single forward run."""
    return check["stderr"] * sqrt(check["runs"])


def _record(fit: PowerLaw, points: Sequence[Point]) -> Record:
    span = {"from_nodes": points[0].nodes, "to_nodes": points[-1].nodes}
    return span | {"exponent": fit.exponent, "stderr": fit.stderr}
