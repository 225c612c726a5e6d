"""The answers of any result in one form, and the true ones of a case."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import votertime as vt
from benchmarks.verification.case import Case
from votertime.graphs.families import single_sample_note


@dataclass(frozen=True)
class Answer:
    """An upper bound has only its interval. ``asked`` is the precision that it claims to meet."""

    mean: float
    stderr: float
    low: float
    high: float
    flagged: bool = False
    asked: float | None = None

    @property
    def is_bound(self) -> bool:
        return math.isnan(self.mean) and self.low == 0

    def scaled(self, factor: float) -> Self:
        """The same answer with a longer or shorter error bar."""
        if self.is_bound:
            return replace(self, high=factor * self.high)
        low, high = (self.mean + factor * (end - self.mean) for end in (self.low, self.high))
        return replace(self, stderr=factor * self.stderr, low=low, high=high)


def answers_of(result: Any) -> dict[str, Answer]:
    """What a flagged result calls unknown is no answer, and is left out."""
    flagged = bool(set(result.notes) - {single_sample_note()}) or not getattr(
        result, "finished", True
    )
    asked = getattr(result, "asked_precision", None)
    answers = {
        name: Answer(one.mean, one.stderr, *one.interval, flagged, asked)
        for name, one in _quantities(result).items()
        if not (flagged and math.isnan(one.mean))
    }
    if (bound := getattr(result, "probability_bound", None)) is not None:
        answers["probability"] = Answer(math.nan, math.nan, 0.0, bound, flagged)
    return answers


def _quantities(result: Any) -> dict[str, Any]:
    if isinstance(result, vt.Fixation):
        return {
            "probability": result.probability,
            "time": result.consensus_time,
            "fixation time": result.fixation_time,
        }
    if isinstance(result, vt.SteadyState):
        if result.discord is None:
            return {}
        return {"variance": result.variance[1], "discord": result.discord}
    return {"time": result}


@cache
def truth_of(case: Case) -> dict[str, Answer]:
    if case.known:
        return {name: Answer(value, 0.0, value, value) for name, value in case.known.items()}
    if case.reference:
        seed = case.first_seed - 1
        result = vt.consensus_time(
            **case.question, method="dual", precision=case.reference, rng=seed, workers=1
        )
        assert result.exact_remainder
        return answers_of(result)
    solve: Any = vt.consensus_time if case.fitness is None else vt.fixation
    if case.kind == "steady":
        solve = vt.steady_state
    return answers_of(solve(**case.question, method="exact", workers=1))
