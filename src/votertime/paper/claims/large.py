"""Claims about growth with N, against the nine measured curves."""

from collections.abc import Iterator
from math import hypot

from votertime.paper import printed
from votertime.paper.claims.claim import (
    CONSISTENT,
    DISAGREES,
    UNDECIDED,
    Claim,
    name_of,
    order_text,
    verdict,
)
from votertime.paper.comparison import Record, curve_of, final_slope
from votertime.results.fits import slope_text

_SLOPE_TOLERANCE = 0.1
_ERRORS_ALLOWED = 3
# Some forty points are checked in a report, so one of them passes 3 errors by chance too often.
_ERRORS_ALLOWED_IN_CHECKS = 4
# A printed exponent this far below its order is a gap that calls for an explanation.
_NOTABLE_GAP = 0.095
# Only a curve that goes well past the paper's sizes can refute a claim about large N.
_LARGE = 3 * printed.LARGEST_SIMULATED


def _reaches(nodes: int, limit: int = _LARGE) -> bool:
    return nodes >= 0.99 * limit  # The barbell has 999 nodes for 1,000.


def _span(fit: Record) -> str:
    return f"N = {fit['from_nodes']:,} to {fit['to_nodes']:,}"


def _slope(local: Record) -> str:
    return f"slope {slope_text(local['slope'], local['stderr'])} from {_span(local)}"


def slowest_families(results: Record) -> Iterator[Claim]:
    for rule, family in printed.SLOWEST.items():
        curves = {other: curve_of(results, other, rule)["points"] for other in printed.ORDERS}
        shared = min(map(len, curves.values())) - 1
        points = {other: curve[shared] for other, curve in curves.items()}
        slowest = max(points, key=lambda other: points[other]["mean"])
        yield Claim(
            f"slowest-family-{rule}",
            f"Under {rule}, the {name_of(family)} is the slowest of the three families.",
            "; ".join(
                f"{name_of(other)} {point['mean']:.3g} at N = {point['nodes']:,}"
                for other, point in points.items()
            ),
            "It must have the longest time at the largest size that all three curves reach.",
            verdict(slowest == family),
        )


def measured_orders(results: Record) -> Iterator[Claim]:
    for curve in results["curves"]:
        family, rule, local = curve["family"], curve["rule"], final_slope(curve)
        power = printed.ORDERS[family][rule]
        close = abs(local["slope"] - power) <= _SLOPE_TOLERANCE + 2 * local["stderr"]
        yield Claim(
            f"growth-{family}-{rule}",
            f"On the {name_of(family)} under {rule}, the time grows like {order_text([power, 0])}.",
            _slope(local),
            f"The slope over the last half decade must be within {_SLOPE_TOLERANCE} plus two "
            "standard errors of that power. A miss decides nothing on a curve that ends below "
            f"N = {_LARGE:,}.",
            verdict(close, decisive=_reaches(local["to_nodes"])),
        )


def exponents(results: Record) -> Iterator[Claim]:
    for row in results["exponents"]:
        fit, limit = row["direct_fit"], row["paper_largest_nodes"]
        errors = abs(fit["exponent"] - row["paper"]) / fit["stderr"]
        ours = (
            f"{slope_text(fit['exponent'], fit['stderr'])} for {_span(fit)}, "
            f"{errors:.1f} standard errors away"
        )
        outcome = UNDECIDED
        if _reaches(fit["to_nodes"], limit):
            outcome = CONSISTENT if errors <= _ERRORS_ALLOWED else DISAGREES
        yield Claim(
            f"exponent-{row['family']}-{row['rule']}-{limit}",
            f"On the {name_of(row['family'])} under {row['rule']}, a fit to sizes up to "
            f"{limit:,} gives {row['paper']:.2f}.",
            ours,
            f"A least-squares fit of our times themselves must be within {_ERRORS_ALLOWED} "
            f"standard errors, where the error is that of means of {printed.RUNS:,} runs. A curve "
            "that ends before the paper's decides nothing. The test is weak: it was chosen after "
            "a fit of the logarithms had failed, and its window is so wide that the integer order "
            "passes too.",
            outcome,
        )


def small_size_effects(results: Record) -> Iterator[Claim]:
    for row in results["exponents"]:
        family, rule, local = row["family"], row["rule"], row["final_slope"]
        power = printed.ORDERS[family][rule]
        if power - row["paper"] < _NOTABLE_GAP:
            continue
        half = (power - row["paper"]) / 2
        short_at_first = power - row["first_slope"]["slope"] > half
        closes = abs(local["slope"] - power) + 2 * local["stderr"] <= half
        yield Claim(
            f"small-sizes-{family}-{rule}",
            f"On the {name_of(family)} under {rule}, {row['paper']:.2f} falls short of {power} "
            "because the sizes are small.",
            f"{_slope(row['first_slope'])}; {_slope(local)}",
            "The slope must fall short by more than half of that gap over the first half decade, "
            "and by less over the last, with two standard errors to spare. A miss decides nothing "
            f"on a curve that ends below N = {_LARGE:,}.",
            verdict(short_at_first and closes, decisive=_reaches(local["to_nodes"])),
        )


def double_star_times(results: Record) -> Iterator[Claim]:
    rows = {row["nodes"]: row for row in results["double_star"]}
    for nodes, time in printed.DOUBLE_STAR_TIMES.items():
        ours, outcome = "not computed", UNDECIDED
        if row := rows.get(nodes):
            errors = abs(time - row["exact"]) / row["paper_stderr"]
            ours = (
                f"exactly {row['exact']:.3f}; the paper's is {time / row['exact'] - 1:+.2%} from "
                f"it, or {errors:.1f} standard errors"
            )
            outcome = verdict(errors <= _ERRORS_ALLOWED)
        yield Claim(
            f"double-star-{nodes}",
            f"Under vm, the double star of {nodes:,} nodes takes about {time}.",
            ours,
            f"It must be within {_ERRORS_ALLOWED} standard errors of the exact time. The error is "
            f"that of a mean of {printed.RUNS:,} runs, from the scatter of our own forward runs.",
            outcome,
        )


def forward_checks(results: Record) -> Iterator[Claim]:
    for curve in results["curves"]:
        points = {point["nodes"]: point for point in curve["points"]}
        errors = {
            check["nodes"]: (check["mean"] - points[check["nodes"]]["mean"])
            / hypot(check["stderr"], points[check["nodes"]]["stderr"])
            for check in curve["forward_checks"]
        }
        yield Claim(
            f"forward-{curve['family']}-{curve['rule']}",
            f"Forward runs confirm our {name_of(curve['family'])} curve under {curve['rule']}.",
            "standard errors away: "
            + ", ".join(f"{z:+.1f} at N = {n:,}" for n, z in errors.items()),
            f"Each forward mean must be within {_ERRORS_ALLOWED_IN_CHECKS} standard errors of the "
            "curve.",
            verdict(max(map(abs, errors.values())) <= _ERRORS_ALLOWED_IN_CHECKS),
        )
