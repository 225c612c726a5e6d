"""The one judge of error bars. Its limits follow from the number of answers alone.

An honest estimator breaks a limit on a count with a chance below 3.4e-6 (4.5 σ), and the limit on
the rms of its z-scores with one of 3.2e-5 (4 σ). The quick part has some 300 of the first kind,
which are mostly far stricter than that since counts are whole, and 12 of the second: 1e-3 in all.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from benchmarks.verification.answers import Answer

_COUNT_SIGMAS = 4.5
_RMS_SIGMAS = 4.0
_ALARM = stats.norm.sf(_COUNT_SIGMAS)

_COVERAGE = 0.95
_FAR = 5
# Student's t with 31 degrees of freedom is so far out with a chance of 2e-5, and skew adds to that.
_FAR_CHANCE = 1e-4
# Stopping at a precision favours runs that scatter little. This is a coverage of 94.4%.
_HONEST_RMS = 1.025
_NORMAL_REACH = stats.norm.isf((1 - _COVERAGE) / 2)
# The error of an exact solve, and as much again for the remainder within an estimate.
_EXACT_TO = 2e-9


@dataclass(frozen=True)
class Limit:
    """A test as it was applied, and what it found."""

    stated: str
    found: str
    held: bool


@dataclass(frozen=True)
class Verdict:
    """``flagged`` tells of the answers that came with a caution, if there were any.

    ``scatter`` is the rms error over the mean reported error: near 1 for a tight, honest bar.
    """

    limits: list[Limit]
    flagged: str
    scatter: float

    @property
    def passed(self) -> bool:
        return all(limit.held for limit in self.limits)

    @property
    def stated(self) -> str:
        return "; ".join(limit.stated for limit in self.limits)

    @property
    def found(self) -> str:
        return "; ".join(limit.found + " (!)" * (not limit.held) for limit in self.limits)

    @property
    def remarks(self) -> str:
        scatter = "" if math.isnan(self.scatter) else f"scatter / error bar {self.scatter:.3g}"
        return "; ".join(filter(None, (scatter, self.flagged)))


def judge(
    answers: Sequence[Answer],
    truth: Answer,
    *,
    may_warn: bool = False,
    normal: bool = False,
    widest: float = math.inf,
) -> Verdict:
    """Judge independent answers to one question. The options are an estimator's and a case's."""
    limits = count_limits([(answer, truth) for answer in answers], may_warn)
    if claims := [one for one in answers if one.asked and not one.flagged]:
        short = sum(not one.stderr <= one.asked * one.mean * (1 + 1e-9) for one in claims)
        limits.append(Limit("all as precise as asked", f"{short:,} less precise", not short))
    barred = [one for one in answers if one.stderr > 0]
    errors = np.array([one.mean - truth.mean for one in barred])
    stderrs, scatter = np.array([one.stderr for one in barred]), math.nan
    if len(errors) > 1:
        # Divided first, since the square of a tiny probability is 0.
        scatter = _rms(errors / stderrs.mean())
        if normal:
            # Scores from the intervals are standard normal however few the runs behind them.
            reaches = np.array([(one.high - one.low) / 2 for one in barred])
            scores = _NORMAL_REACH * errors / reaches
            limits += [_rms_limit(scores), _bias_limit(errors, stderrs, truth)]
        if widest < math.inf:
            least = math.exp(-_COUNT_SIGMAS / math.sqrt(2 * len(errors))) / widest
            stated = f"scatter at least {least:.2f} of the bar"
            limits.append(Limit(stated, f"scatter {scatter:.2f}", scatter >= least))
    flagged = [_covers(answer, truth) for answer in answers if answer.flagged]
    text = f"{len(flagged):,} flagged, of which {sum(flagged):,} cover" if flagged else ""
    return Verdict(limits, text, scatter)


def count_limits(pairs: Sequence[tuple[Answer, Answer]], may_warn: bool) -> list[Limit]:
    """Coverage and far answers, among independent answers that each come with their truth."""
    total = len(pairs)
    held = [pair for pair in pairs if not (may_warn and pair[0].flagged)]
    misses = sum(not _covers(*pair) for pair in held)
    far = sum(_is_far(*pair) for pair in held)
    most_misses = int(stats.binom.isf(_ALARM, total, 1 - _COVERAGE))
    most_far = int(stats.binom.isf(_ALARM, total, _FAR_CHANCE))
    cover = "cover or warn" if may_warn else "cover"
    return [
        Limit(
            f"at least {total - most_misses:,} of {total:,} {cover}",
            f"{total - misses:,} of {total:,} {cover}",
            misses <= most_misses,
        ),
        Limit(f"at most {most_far} beyond {_FAR} σ", f"{far:,} beyond {_FAR} σ", far <= most_far),
    ]


def _covers(answer: Answer, truth: Answer) -> bool:
    slack = _EXACT_TO * truth.mean
    return answer.low - slack <= truth.mean <= answer.high + slack


def _is_far(answer: Answer, truth: Answer) -> bool:
    if answer.is_bound:
        # No win where 3 are expected is the bound's 5%. None where 15 are is as rare as 5 σ.
        return truth.mean > _FAR * answer.high
    return not abs(answer.mean - truth.mean) <= _FAR * answer.stderr + _EXACT_TO * truth.mean


def _rms(values: np.ndarray) -> float:
    return math.sqrt(np.mean(values**2))


def _rms_limit(scores: np.ndarray) -> Limit:
    squares = stats.chi2.isf(stats.norm.sf(_RMS_SIGMAS), len(scores))
    most, rms = _HONEST_RMS * math.sqrt(squares / len(scores)), _rms(scores)
    return Limit(f"rms z at most {most:.3f}", f"rms z {rms:.3f}", rms <= most)


def _bias_limit(errors: np.ndarray, stderrs: np.ndarray, truth: Answer) -> Limit:
    error = math.hypot(_rms(stderrs) / math.sqrt(len(errors)), truth.stderr)
    # Stopping at a precision may move the mean by the order of its square.
    most = _COUNT_SIGMAS * error / truth.mean + (stderrs.mean() / truth.mean) ** 2
    bias = errors.mean() / truth.mean
    return Limit(f"bias within {100 * most:.2g}%", f"bias {100 * bias:+.2g}%", abs(bias) <= most)
