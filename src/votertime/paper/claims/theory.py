"""Claims of the paper's theory, against what is derived from the update rules."""

from collections.abc import Iterator

from votertime.paper import printed
from votertime.paper.claims.claim import Claim, name_of, order_text, verdict
from votertime.paper.comparison import Record


def _orders_text(orders: dict[str, list[int]]) -> str:
    return ", ".join(f"{order_text(order)} under {rule}" for rule, order in orders.items())


def table(results: Record) -> Iterator[Claim]:
    for family, row in printed.ORDERS.items():
        claimed = {rule: [power, 0] for rule, power in row.items()}
        derived = results["theory"]["orders"][family]
        yield Claim(
            f"orders-{family}",
            f"The theory of the {name_of(family)} gives {_orders_text(claimed)}.",
            _orders_text(derived),
            "The orders derived symbolically must be the same.",
            verdict(derived == claimed),
        )


def systems(results: Record) -> Iterator[Claim]:
    total, differing = 0, []
    for system in results["theory"]["systems"]:
        family, rule, bound = case = system["family"], system["rule"], system["bound"]
        for state, order in system["orders"].items():
            logarithmic = state in printed.N_LOG_N.get(case, ())
            total += 1
            if order != ([1, 1] if logarithmic else [printed.ORDERS[family][rule], 0]):
                differing.append(f"{family}, {rule}, {bound}, {state}: {order_text(order, 'n')}")
    yield Claim(
        "systems",
        "In the twelve systems of bounds every configuration has the order of the table, but for "
        "three in each lower bound under ip, which have n ln n.",
        "; ".join([f"{total - len(differing)} of {total} orders are the same", *differing]),
        "Every order from solving the systems symbolically must be the same.",
        verdict(not differing),
    )


def meeting_times(results: Record) -> Iterator[Claim]:
    import sympy

    for rule, (factor, polynomials) in printed.MEETING_TIMES.items():
        derived = results["theory"]["meeting_times"][rule].values()
        equal = sum(
            sympy.cancel(sympy.sympify(f"({ours}) - ({factor}) * ({polynomial})")) == 0
            for ours, polynomial in zip(derived, polynomials, strict=True)
        )
        yield Claim(
            f"meeting-{rule}",
            f"The five closed forms of the double star's meeting times under {rule}.",
            f"{equal} of {len(polynomials)} are identical",
            "Each derived formula minus the printed one must simplify to 0.",
            verdict(equal == len(polynomials)),
        )


def bound(results: Record) -> Iterator[Claim]:
    import sympy

    derived = results["theory"]["link_dynamics_bound"]
    limit = sympy.sympify(derived["formula"], locals={"N": sympy.Symbol("N")})
    times = [found for found in results["searches"] if found["rule"] == "ld"]
    times += [p for curve in results["curves"] if curve["rule"] == "ld" for p in curve["points"]]
    share = max(time["mean"] / float(limit.subs("N", time["nodes"])) for time in times)
    claimed = [printed.LINK_DYNAMICS_BOUND_ORDER, 0]
    yield Claim(
        "bound-ld",
        f"Under ld, no network takes longer than of order {order_text(claimed)}.",
        f"a bound of order {order_text(derived['order'])}; {len(times)} computed times reach at "
        f"most {share:.0%} of it",
        "The derived bound must have that order, and no time in this report may exceed it.",
        verdict(derived["order"] == claimed and share <= 1),
    )


def mean_field(results: Record) -> Iterator[Claim]:
    theory = results["theory"]
    for rule, power in printed.MEAN_FIELD_ORDERS.items():
        estimated, true = theory["mean_field"][rule]["order"], theory["orders"]["double-star"][rule]
        yield Claim(
            f"mean-field-{rule}",
            f"On the double star under {rule}, the mean-field estimate has order "
            f"{order_text([power, 0])}, which is wrong.",
            f"order {order_text(estimated)}, against a true {order_text(true)}",
            "The estimate must have that order, and the meeting times another.",
            verdict(estimated == [power, 0] and estimated != true),
        )
