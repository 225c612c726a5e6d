"""Two walkers on the double star: two hubs, linked to each other and to n - 1 leaves each."""

import sympy
from sympy import Expr

from votertime.theory.mean_field import estimates_from_moments
from votertime.theory.symbolic import N, copy_rate, n, solve_linear

# A place is a kind of node and the number of its star.
Place = tuple[str, int]

_COUNT = {"leaf": n - 1, "hub": sympy.S.One}  # in one star
_DEGREE = {"leaf": sympy.S.One, "hub": n}

# The paper's five configurations, in its order, each with one pair of places that stands for it.
CONFIGURATIONS: dict[str, tuple[Place, Place]] = {
    "two leaves of one star": (("leaf", 0), ("leaf", 0)),
    "a leaf and its hub": (("leaf", 0), ("hub", 0)),
    "a leaf and the other hub": (("leaf", 0), ("hub", 1)),
    "a leaf of each star": (("leaf", 0), ("leaf", 1)),
    "the two hubs": (("hub", 0), ("hub", 1)),
}


def _moment(power: int) -> Expr:
    return sum(_COUNT[kind] * _DEGREE[kind] ** power for kind in _COUNT) / n


def _neighbours(place: Place) -> list[Place]:
    kind, star = place
    return [("hub", star)] if kind == "leaf" else [("leaf", star), ("hub", 1 - star)]


def _up_to_symmetry(first: Place, second: Place) -> tuple[frozenset[str], bool]:
    return frozenset((first[0], second[0])), first[1] == second[1]


def double_star_matrix(rule: str) -> sympy.Matrix:
    """The chances of one update moving two walkers between the double star's five configurations.

    The network has 2n nodes. Entry [b, a] is the chance of going from configuration a to b, in
    the order of ``double_star_meeting_times``; what a column lacks of 1 is the chance of meeting.
    A walker jumps from i to j when i copies j.

    Parameters
    ----------
    rule
        "ld", "vm" or "ip".

    Returns
    -------
    sympy.Matrix
        Five by five, in the symbol n.

    References
    ----------
    The matrices A of Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014).

    Examples
    --------
    >>> double_star_matrix("vm")[1, 0]
    1/n
    """
    index = {_up_to_symmetry(*pair): i for i, pair in enumerate(CONFIGURATIONS.values())}
    matrix = sympy.eye(len(index))
    for column, pair in enumerate(CONFIGURATIONS.values()):
        for mover, other in (pair, pair[::-1]):
            for target in _neighbours(mover):
                rate = copy_rate(rule, _DEGREE[mover[0]], _DEGREE[target[0]], _moment(1))
                chance = rate / (2 * n)  # an update lasts 1 / (2n)
                nodes = _COUNT[target[0]]
                matrix[column, column] -= nodes * chance
                empty_nodes = nodes - int(target == other)
                if empty_nodes != 0:
                    matrix[index[_up_to_symmetry(target, other)], column] += empty_nodes * chance
    return matrix.applyfunc(sympy.factor)


def double_star_meeting_times(rule: str) -> dict[str, Expr]:
    """The exact mean time until two walkers meet on the double star of 2n nodes.

    There is one closed form in n for each of the five ways to place the walkers. A meeting time
    has the order of the consensus time but is not equal to it. It costs one symbolic solve.

    Parameters
    ----------
    rule
        "ld", "vm" or "ip".

    Returns
    -------
    dict
        A formula in n, by the name of the configuration.

    References
    ----------
    Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), whose N is n here.

    Examples
    --------
    >>> double_star_meeting_times("vm")["two leaves of one star"]
    (6*n - 1)/(2*n + 3)
    """
    size = len(CONFIGURATIONS)
    leaving = sympy.eye(size) - double_star_matrix(rule).T
    times = solve_linear(leaving, sympy.ones(size, 1) / (2 * n))
    return dict(zip(CONFIGURATIONS, times, strict=True))


def double_star_mean_field() -> dict[str, Expr]:
    """What ``mean_field_times`` gives on the double star of N nodes, as a formula for each rule.

    They grow like 1 under ``vm`` and N under ``ip``, where the true times grow like N and N³.

    Returns
    -------
    dict
        A formula in N, by rule.

    References
    ----------
    The discussion in Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014).

    Examples
    --------
    >>> double_star_mean_field()["vm"]
    8*(N - 1)**2/(N**2 + 2*N - 4)
    """
    estimates = estimates_from_moments(2 * n, _moment)
    return {rule: sympy.factor(value.subs(n, N / 2)) for rule, value in estimates.items()}
