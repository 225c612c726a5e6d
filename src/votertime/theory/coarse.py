"""Rough lower and upper bounds for the lollipop and the barbell, as small Markov chains.

Each clique and the chain have n nodes. A state is a typical configuration, numbered as in the
paper. Which state leads to which is the paper's argument; the chances and waiting times of the
steps follow from the copy rates. Every constant hidden in an O() is 1, which leaves orders alone.
"""

from dataclasses import dataclass

import sympy
from sympy import Expr, S

from votertime.errors import InputError
from votertime.theory.symbolic import Step, absorption_times, copy_rate, growth, leading_order, n

BOUNDS = ("lower", "upper")

# One dissenter in a clique takes it over with this chance and in this time, or else dies out.
_TAKEOVER_CHANCE, _TAKEOVER_TIME, _EXTINCTION_TIME = 1 / n, n, sympy.log(n)

Chain = dict[str, list[Step]]


@dataclass(frozen=True)
class _Rates:
    """The copy rates that matter, under one rule."""

    along_chain: Expr
    into_clique: Expr  # the clique's gateway copies the chain's first node
    into_chain: Expr  # the reverse
    end_wins: Expr  # chance that the opinion of one end takes over an isolated chain

    @classmethod
    def of(cls, rule: str, cliques: int) -> "_Rates":
        links = cliques * n * (n - 1) / 2 + n + cliques - 1
        mean_degree = 2 * links / ((cliques + 1) * n)

        def rate(copier_degree: Expr, source_degree: Expr) -> Expr:
            return copy_rate(rule, copier_degree, source_degree, mean_degree)

        # Detailed balance gives the influence of an end, relative to that of an inner node.
        end = rate(2, 1) / rate(1, 2)
        return cls(rate(2, 2), rate(n, 2), rate(2, n), end / (2 * end + n - 2))

    def chain_time(self, updates_per_node: Expr) -> Expr:
        return leading_order(updates_per_node / self.along_chain)

    def across_boundary(self, clique_invaded: str, chain_invaded: str) -> list[Step]:
        """The two ways out when a clique and the chain are each of one mind, and differ."""
        total = self.into_clique + self.into_chain
        return [
            Step(target, sympy.cancel(rate / total), leading_order(1 / rate))
            for target, rate in (
                (clique_invaded, self.into_clique),
                (chain_invaded, self.into_chain),
            )
        ]

    @property
    def clique_disturbs_chain(self) -> bool:
        """Whether the chain copies the clique within the short life of a dissenter there."""
        return growth(1 / self.into_chain) <= growth(_EXTINCTION_TIME)


def _after_invasion(bound: str, standoff: str, repair_time: Expr = S.Zero) -> list[Step]:
    """A takeover means consensus at best, and a random configuration at worst."""
    return [
        Step(None if bound == "lower" else "I", _TAKEOVER_CHANCE, _TAKEOVER_TIME),
        Step(standoff, 1 - _TAKEOVER_CHANCE, _EXTINCTION_TIME + repair_time),
    ]


def _lollipop(rule: str, bound: str) -> Chain:
    rates = _Rates.of(rule, cliques=1)
    sweep, retreat = rates.chain_time(n**2), rates.chain_time(n)
    scrambled = bound == "upper" and rates.clique_disturbs_chain
    return {
        # Random.
        "I": [Step("II", S.One, sweep)],
        # The clique agrees, and the chain has a few long domains.
        "II": [Step(None, S.Half, sweep), Step("IV", S.Half, sweep)],
        # The chain's opinion holds one node of the clique.
        "III": [Step("I", S.One, _TAKEOVER_TIME)] if scrambled else _after_invasion(bound, "IV"),
        # Clique against chain.
        "IV": rates.across_boundary("III", "V"),
        # The clique's opinion holds one node of the chain.
        "V": [Step(None, rates.end_wins, sweep), Step("IV", 1 - rates.end_wins, retreat)],
    }


def _barbell(rule: str, bound: str) -> Chain:
    rates = _Rates.of(rule, cliques=2)
    sweep, retreat = rates.chain_time(n**2), rates.chain_time(n)
    scrambled = bound == "upper" and rates.clique_disturbs_chain
    return {
        # Random.
        "I": [Step(None, S.Half, sweep), Step("III", S.Half, sweep)],
        # The opinion of the rest holds one node of the clique that stands alone.
        "II": _after_invasion(bound, "III", sweep if scrambled else S.Zero),
        # One clique against the rest.
        "III": rates.across_boundary("II", "IV"),
        # That clique's opinion holds one node of the chain. Whoever wins the chain, III returns.
        "IV": [Step("III", rates.end_wins, sweep), Step("III", 1 - rates.end_wins, retreat)],
    }


COARSE_CHAINS = {"lollipop": _lollipop, "barbell": _barbell}


def configuration_orders(family: str, rule: str, *, bound: str) -> dict[str, Expr]:
    """How the consensus time from each typical configuration grows with the size n of a part.

    Configuration ``"I"`` is the random start. These bounds are heuristic, not proofs. The cost is
    one symbolic solve with four or five unknowns.

    Parameters
    ----------
    family
        "lollipop" or "barbell".
    rule
        "ld", "vm" or "ip".
    bound
        "lower" or "upper".

    Returns
    -------
    dict
        The leading order in n, by the name of the configuration.

    References
    ----------
    Section IV of Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), whose N is n here.

    Examples
    --------
    >>> configuration_orders("barbell", "ip", bound="lower")
    {'I': n**2, 'II': n*log(n), 'III': n*log(n), 'IV': n*log(n)}
    """
    if family not in COARSE_CHAINS:
        raise InputError(f"no bounds for {family!r}; use {' or '.join(COARSE_CHAINS)}")
    if bound not in BOUNDS:
        raise InputError(f"unknown bound {bound!r}; use {' or '.join(BOUNDS)}")
    times = absorption_times(COARSE_CHAINS[family](rule, bound))
    return {state: leading_order(time) for state, time in times.items()}
