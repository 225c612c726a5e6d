"""The one choice between an exact solve and an estimate."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from votertime.errors import SolveError

Answer = TypeVar("Answer")

# `auto` prefers an exact answer that takes no longer than this, in nominal seconds on one core.
QUICK_EXACT_SECONDS = 4.0
_SOLVE_FAILED = "The exact solve failed its accuracy check, so this is estimated."


class Estimate(NamedTuple, Generic[Answer]):
    """Its nominal ``seconds``, which may take a pilot, and a ``run`` that adds the given notes.

    One that a checkpoint has ``begun`` goes on, whatever a solve would cost.
    """

    seconds: Callable[[], float]
    run: Callable[[tuple[str, ...]], Answer]
    begun: bool = False


def exact_else_estimate(
    method: str,
    budget: float,
    solve: Callable[[], Answer],
    solves_within: Callable[[float], bool],
    set_up_estimate: Callable[[], Estimate[Answer]],
) -> Answer:
    """Under "auto", solve if that fits the budget, and is quick or cheaper than the estimate."""
    if method == "exact":
        return solve()
    estimate = set_up_estimate()
    notes: tuple[str, ...] = ()
    if method == "auto" and not estimate.begun:
        quick = solves_within(min(QUICK_EXACT_SECONDS, budget))
        if quick or solves_within(min(estimate.seconds(), budget)):
            try:
                return solve()
            except SolveError:
                notes = (_SOLVE_FAILED,)
    return estimate.run(notes)
