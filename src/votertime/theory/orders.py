"""How fast consensus times grow: on the paper's three families, and at most on any network."""

import sympy
from sympy import Expr

from votertime.errors import InputError, SolveError
from votertime.model.rules import RULES
from votertime.theory.coarse import BOUNDS, COARSE_CHAINS, configuration_orders
from votertime.theory.double_star import double_star_meeting_times
from votertime.theory.symbolic import N, copy_rate, growth, leading_order, n


def _order_between_bounds(family: str, rule: str) -> Expr:
    lower, upper = (configuration_orders(family, rule, bound=bound)["I"] for bound in BOUNDS)
    if lower != upper:
        raise SolveError(f"the bounds {lower} and {upper} of the {family} under {rule} differ")
    return lower


def table_of_orders() -> dict[str, dict[str, Expr]]:
    """The order in N of the consensus time from a random start, for each family and rule.

    On the lollipop and the barbell it is the order on which both bounds of
    ``configuration_orders`` agree. On the double star it is that of the longest of the
    ``double_star_meeting_times``. Deriving all nine takes about a second.

    Returns
    -------
    dict
        For each family, the order in N by rule.

    References
    ----------
    Table I of Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014).

    Examples
    --------
    >>> table_of_orders()["double-star"]
    {'ld': N, 'vm': N, 'ip': N**3}
    """
    table = {
        family: {rule: _order_between_bounds(family, rule) for rule in RULES}
        for family in COARSE_CHAINS
    }
    table["double-star"] = {
        rule: leading_order(max(double_star_meeting_times(rule).values(), key=growth))
        for rule in RULES
    }
    return {
        family: {rule: order.subs(n, N) for rule, order in row.items()}
        for family, row in table.items()
    }


def _hops_to_an_end(start: Expr, length: Expr) -> Expr:
    """The expected number of hops of a fair random walk from ``start`` to 0 or ``length``."""
    k, a, b, c = sympy.symbols("k a b c", cls=sympy.Dummy)
    hops = sympy.Lambda(k, a * k**2 + b * k + c)
    recurrence = sympy.expand(hops(k) - 1 - (hops(k - 1) + hops(k + 1)) / 2)
    return hops(start).subs(sympy.solve([recurrence, hops(0), hops(length)], [a, b, c]))


def link_dynamics_bound(
    n_nodes: int | None = None, *, n_links: int | None = None, ones: int | None = None
) -> Expr:
    """A proven upper bound on the mean ``ld`` time of any connected network with two opinions.

    The network is undirected, unweighted and has no self loops.
    The count of ones makes a fair random walk, and until
    it ends at least one link joins differing opinions, which limits the wait for each hop. What is
    left out takes its worst value: the symbol N for ``n_nodes``, all pairs for ``n_links``, and
    half the nodes for ``ones``. A chain that starts as two blocks attains the bound.

    Parameters
    ----------
    n_nodes, n_links
        The size of the network.
    ones
        The number of nodes that start with opinion 1.

    Returns
    -------
    sympy.Expr
        The bound, in units of N updates: a fraction, or a formula in N.

    References
    ----------
    Section IV A 1 of Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014).

    Examples
    --------
    >>> link_dynamics_bound()
    N**2*(N - 1)/8
    >>> link_dynamics_bound(10, n_links=15)
    75/2
    """
    nodes = N if n_nodes is None else sympy.S(n_nodes)
    pairs = nodes * (nodes - 1) / 2
    links = pairs if n_links is None else sympy.S(n_links)
    start = nodes / 2 if ones is None else sympy.S(ones)
    if (nodes - 2).is_negative:
        raise InputError(f"n_nodes is {n_nodes}; a network with two opinions has at least 2")
    if (links - nodes + 1).is_negative or (pairs - links).is_negative:
        raise InputError(f"n_links is {n_links}; a connected network has {nodes - 1} to {pairs}")
    if start.is_negative or (nodes - start).is_negative:
        raise InputError(f"ones is {ones}; give a count from 0 to {nodes}")
    # Either end of a link may copy the other, and under this rule their degrees do not matter.
    slowest_hop_rate = 2 * copy_rate("ld", 1, 1, mean_degree=2 * links / nodes)
    return sympy.factor(_hops_to_an_end(start, nodes) / slowest_hop_rate)
