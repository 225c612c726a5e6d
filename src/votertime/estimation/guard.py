"""What an error bar adds for runs too rare to have been seen, and the runs that make it small."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from votertime.solvers.draws import UNSEEN_RUNS

# A rare event is not waited for if that takes more nominal seconds than this, and more than so
# many times the runs that are needed without it. The error bar then stays wide.
_PATIENCE_SECONDS, _PATIENCE_FACTOR = 60.0, 4.0
# Where a few rare runs make a mean, its law is so skewed that no coarser precision can be trusted.
PRECISION_WHEN_SKEWED = 0.1
# With no success in n tries, a chance above this over n is ruled out at the 95% level.
RULE_OF_THREE = -math.log(0.05)


class Hazard(NamedTuple):
    """A kind of run that may not have come up, such as one that crosses ``link``."""

    spread: float  # how far one such run lies from the mean
    ceiling: float  # the most that they all add to the mean, from how often the link is exposed
    link: Sequence[int]  # the copier and the copied node

    def times(self, mean: float) -> "Hazard":
        """For a ceiling that was given as a multiple of the mean."""
        return self._replace(ceiling=self.ceiling * mean if mean else 0.0)

    def error(self, runs: int) -> float:
        return min(self.ceiling, float(unseen_error(self.spread, runs)))


def unseen_error(spread: Any, runs: int) -> Any:
    """The standard error that the imagined runs add, each ``spread`` from the mean."""
    return spread * math.sqrt(UNSEEN_RUNS / (runs * (runs - 1)))


def runs_for(allowed: Any, stderr: Any, runs: int, spread: Any) -> Any:
    """The count at which ``stderr`` and `unseen_error` together fall to the ``allowed`` error.

    >>> float(runs_for(0.01, 0.1, 100, 0.0)), round(float(runs_for(0.01, 0.0, 100, 1.0)))
    (10000.0, 142)
    """
    scatter = runs * (stderr / allowed) ** 2 - 1
    return 1 + (scatter + np.hypot(scatter, 2 * math.sqrt(UNSEEN_RUNS) * spread / allowed)) / 2


class Guarded(NamedTuple):
    """One answer of ``runs`` runs: the error that they show, and what they may not show."""

    scatter: float
    runs: int
    spread: float
    hazards: Sequence[Hazard] = ()

    @property
    def stderr(self) -> float:
        unseen = [unseen_error(self.spread, self.runs), *(h.error(self.runs) for h in self.hazards)]
        return math.hypot(self.scatter, max(unseen))

    @property
    def doubted_link(self) -> list[int] | None:
        """The link of a hazard that makes up most of the error."""
        worst = max(self.hazards, key=lambda hazard: hazard.error(self.runs), default=None)
        return (
            list(worst.link) if worst and 2 * worst.error(self.runs) ** 2 > self.stderr**2 else None
        )

    def runs_needed(self, allowed: float, run_seconds: float) -> float:
        """The count that brings `stderr` to the ``allowed``, but for hazards beyond patience."""
        needed = plainly = float(runs_for(allowed, self.scatter, self.runs, self.spread))
        affordable = max(_PATIENCE_SECONDS / max(run_seconds, 1e-7), _PATIENCE_FACTOR * plainly)
        for hazard in self.hazards:
            runs = float(runs_for(allowed, self.scatter, self.runs, hazard.spread))
            if hazard.ceiling < allowed:
                left = 1 - (hazard.ceiling / allowed) ** 2
                runs = min(runs, self.runs * (self.scatter / allowed) ** 2 / left)
            if runs <= affordable:
                needed = max(needed, runs)
        return needed


def rare_link_cause(rule: str, labels: Sequence[Hashable], link: Sequence[int]) -> str:
    copier, copied = (labels[node] for node in link)
    return (
        f"Under {rule}, node {copier!r:.80} copies node {copied!r:.80} so seldom that these runs "
        "may have missed a rare event there, which could change the answer."
    )


def rare_link_note(
    rule: str, labels: Sequence[Hashable], link: Sequence[int], other_method: str | None
) -> str:
    other = f", or try the {other_method} method" if other_method else ""
    return (
        f"{rare_link_cause(rule, labels, link)} The error bar is widened for that. To narrow it, "
        f"ask for more runs with --runs (runs=){other}."
    )


def falls_short(reached: float, asked: float | None) -> bool:
    """Whether a precision is not the one asked, as where the number of runs was fixed instead."""
    return asked is None or reached > 1.001 * asked


def unfinished_note(rule: str, runs: int, reached: float | None) -> str:
    precision = "" if reached is None else f", at a precision of {100 * reached:.2g}%"
    return f"The {rule} estimate is unfinished: it stopped after {runs:,} runs{precision}."


def few_runs_notes(runs: int, least_runs: int) -> tuple[str, ...]:
    note = f"With fewer than {least_runs:,} runs, the error bar itself is uncertain."
    return (note,) if runs < least_runs else ()
