"""One estimator on one case, over many seeds."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import votertime as vt
from benchmarks.lines import duration
from benchmarks.verification.answers import Answer, answers_of, truth_of
from benchmarks.verification.case import Case
from benchmarks.verification.estimators import BUDGET_SECONDS, Estimator
from benchmarks.verification.judging import Limit, Verdict, count_limits, judge
from votertime.estimation.sampling import OutOfTimeError

# So many estimates that used up their budget end a trial.
_MOST_OUT_OF_TIME = 3
# Even a trial that is over its time gets these, which is enough to show a gross error.
_FEWEST_SEEDS = 5
_MOST_UNANSWERED = 0.1


@dataclass
class Trial:
    """``refused`` counts the seeds that ended in a `SolveError`, which claims nothing."""

    estimator: Estimator
    case: Case
    answers: dict[str, list[Answer]] = field(default_factory=dict)
    seeds: int = 0
    out_of_time: int = 0
    refused: int = 0
    unanswered: int = 0
    cpu: float = 0.0

    def verdicts(self, factor: float = 1.0) -> dict[str, Verdict]:
        """For each answer, with its error bars scaled by the factor."""
        if not self.answers:
            return {"any": Verdict([Limit("some answer", "no answer", False)], "", math.nan)}
        verdicts = {
            name: judge(
                [answer.scaled(factor) for answer in answers],
                truth_of(self.case)[name],
                may_warn=self.estimator.may_warn,
                normal=self.case.normal,
                widest=self.case.widest,
            )
            for name, answers in self.answers.items()
        }
        # Seeds that give no answer could otherwise hide the worst ones.
        if self.unanswered:
            most = math.floor(_MOST_UNANSWERED * self.seeds)
            stated, found = f"at most {most} with no answer", f"{self.unanswered} with no answer"
            for verdict in verdicts.values():
                verdict.limits.append(Limit(stated, found, self.unanswered <= most))
        return verdicts

    @property
    def cost(self) -> str:
        lost = {"out of time": self.out_of_time, "refused": self.refused}
        counts = (f"{count:,} {what}" for what, count in lost.items() if count)
        return "; ".join([f"{duration(self.cpu / self.seeds)} each", *counts])

    def _add_seed(self) -> None:
        began, cpu_began = time.monotonic(), time.process_time()
        try:
            result = self.estimator.estimate(self.case, self.case.first_seed + self.seeds)
        except OutOfTimeError:
            self.out_of_time += 1
            self.unanswered += 1
        except vt.SolveError:
            self.refused += 1
        else:
            finished = getattr(result, "finished", True)
            self.out_of_time += not finished and time.monotonic() - began >= BUDGET_SECONDS
            for name, answer in answers_of(result).items():
                if self.case.known is None or name in self.case.known:
                    self.answers.setdefault(name, []).append(answer)
        self.seeds += 1
        self.cpu += time.process_time() - cpu_began


def run_trial(estimator: Estimator, case: Case, seeds: int | None = None) -> Trial:
    """Without ``seeds``, the case's own, or as many of them as its share of the time allows."""
    allowance = math.inf if seeds else case.seconds
    if case is estimator.calibration:
        estimator.estimate(case, 0)  # Loading the kernels is no part of the cost.
    trial = Trial(estimator, case)
    while trial.seeds < (seeds or case.seeds) and trial.out_of_time < _MOST_OUT_OF_TIME:
        if trial.cpu > allowance and trial.seeds >= _FEWEST_SEEDS:
            break
        trial._add_seed()
    return trial


def pooled(trials: Sequence[Trial]) -> dict[str, Verdict]:
    """One estimator's counts over several cases, which show a shortfall that no one case does."""
    pairs: dict[str, list[tuple[Answer, Answer]]] = {}
    for trial in trials:
        if trial.case is trial.estimator.calibration:
            continue  # Its many seeds would outvote the others.
        for name, answers in trial.answers.items():
            pairs.setdefault(name, []).extend((one, truth_of(trial.case)[name]) for one in answers)
    return {
        name: Verdict(count_limits(found, trials[0].estimator.may_warn), "", math.nan)
        for name, found in pairs.items()
    }
