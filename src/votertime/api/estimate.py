"""Run an estimator in pieces, until its error bar is small enough and can be trusted."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from votertime.api.planning import Plan
from votertime.solvers.draws import Sampler
from votertime.work import Execution, run_pieces

# Nominal length of a piece: short enough to stop on time, long enough to be worth sending.
_SHORTEST_PIECE = 0.002
_LONGEST_PIECE = 0.5
_LONGEST_BATCH = 20.0
_PIECES_PER_JOB = 100
_MOST_RUNS_PER_PIECE = 100_000

# Imagined runs at the far end of what is possible. With two, as in Agresti and Coull's interval
# for a proportion, the error stays honest when a rare ending has not come up.
_UNSEEN_RUNS = 2

# Runs that are all alike still carry the error of the solve behind their remainder.
_LEAST_RELATIVE_ERROR = 1e-9


@dataclass(frozen=True)
class Tally:
    """The count, mean and sum of squared deviations of runs, and their mean exact remainder."""

    runs: int = 0
    mean: float = 0.0
    squares: float = 0.0
    remainder: float = 0.0

    def __add__(self, other: "Tally") -> "Tally":
        runs = self.runs + other.runs
        share, shift = other.runs / runs, other.mean - self.mean
        return Tally(
            runs,
            self.mean + share * shift,
            self.squares + other.squares + self.runs * share * shift**2,
            self.remainder + share * (other.remainder - self.remainder),
        )

    def stderr(self, sampler: Sampler) -> float:
        if self.runs < 2:
            return math.inf
        squares = self.squares + _UNSEEN_RUNS * sampler.unseen_spread(self.remainder) ** 2
        scatter = math.sqrt(squares / self.runs / (self.runs - 1))
        return max(scatter, _LEAST_RELATIVE_ERROR * self.mean)

    def runs_needed(self, sampler: Sampler, precision: float) -> float:
        """The count at which `stderr` would meet the precision, if the scatter stays as it is."""
        if self.runs < 2:
            return math.inf
        allowed = (precision * self.mean) ** 2
        scatter = self.squares / (self.runs - 1) / allowed
        unseen = _UNSEEN_RUNS * sampler.unseen_spread(self.remainder) ** 2 / allowed
        beyond_one = (scatter - 1 + math.sqrt((scatter - 1) ** 2 + 4 * unseen)) / 2
        return max(sampler.least_runs, 1 + beyond_one)


def tallies(
    sampler: Sampler,
    plan: Plan,
    *,
    seed: int,
    precision: float,
    runs: int | None,
    job: dict[str, Any],
    execution: Execution,
    deadline: float | None,
) -> Generator[tuple[Tally, bool], None, None]:
    """Yield the tally after each piece and whether it is final; end then, or at the deadline."""
    pieces = _pieces(sampler, plan, precision, runs or math.inf)
    tally = Tally()
    results = run_pieces(
        _tally_piece, (sampler, seed), pieces, job=job, execution=execution, deadline=deadline
    )
    with closing(results):
        for result in results:
            tally += Tally(*result)
            needed = runs or tally.runs_needed(sampler, precision)
            execution.report(f"{plan.method} estimate", min(tally.runs / needed, 1.0))
            yield tally, tally.runs >= needed
            if tally.runs >= needed:
                return


def _pieces(sampler: Sampler, plan: Plan, precision: float, runs: float) -> Iterator[list[int]]:
    """The first run and the number of runs of each piece."""
    run_seconds = max(plan.run_seconds, 1e-7)
    seconds = min(max(plan.seconds / _PIECES_PER_JOB, _SHORTEST_PIECE), _LONGEST_PIECE)
    enough = max(sampler.least_runs, 0.1 / precision**2)
    largest = math.ceil(min(seconds / run_seconds, _MOST_RUNS_PER_PIECE, enough))
    largest = max(largest, min(sampler.batch, math.ceil(_LONGEST_BATCH / run_seconds)))
    # Where a batch takes long, the first pieces are smaller, so that an early stop has a result.
    first, size = 0, math.ceil(_LONGEST_PIECE / run_seconds)
    while first < runs:
        size = int(min(size, largest, runs - first))
        yield [first, size]
        first += size
        size *= 3


def _tally_piece(shared: tuple[Sampler, int], piece: list[int]) -> list[float]:
    sampler, seed = shared
    draws = sampler.draw(seed, *piece)
    assert draws is not None
    mean = float(draws.values.mean())
    return [len(draws.values), mean, float(((draws.values - mean) ** 2).sum()), draws.remainder]
