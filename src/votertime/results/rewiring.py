"""What `rewire` returns."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from votertime._util.digits import plus_minus
from votertime._util.frames import data_frame
from votertime._util.text import printable
from votertime.graphs.network import Network, counted
from votertime.results.base import Quantity, Result
from votertime.results.consensus import ConsensusTime
from votertime.results.link_scores import LinkScores
from votertime.results.table import Card, with_question

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Exact times closer than this are a tie.
EXACT_TIE = 2e-9
# A difference of fewer standard errors is inside its own 95% interval.
_NOISE = 1.96


def verdict_of(before: ConsensusTime, after: ConsensusTime, goal: str) -> str:
    """One of "helps", "hurts", "within the noise" and, for exact times, "no effect"."""
    gain = (before.mean - after.mean) * (1 if goal == "fastest" else -1)
    error = math.hypot(before.stderr, after.stderr)
    if abs(gain) <= _NOISE * error + EXACT_TIE * before.mean:
        return "within the noise" if error else "no effect"
    return "helps" if gain > 0 else "hurts"


def _methods(*times: ConsensusTime) -> str:
    return " and ".join(sorted({time.method for time in times}))


def percent_change(before: ConsensusTime, after: ConsensusTime) -> str:
    """Such as "-12.3% ± 0.4%"."""
    ratio = after.mean / before.mean
    error = 100 * ratio * math.hypot(before.precision, after.precision)
    decimals = max(1, -math.floor(math.log10(error))) if error else 2
    change = f"{100 * (ratio - 1):+.{decimals}f}%"
    return f"{change} ± {error:.{decimals}f}%" if error else change


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LinkChange(Card):
    """One ``link`` that was added or removed, with the consensus times around that ``action``.

    ``tried`` of the ``candidates`` were timed. It is ``proven`` the best single change of the
    network as it then stood if all were solved exactly, but for those that twins make equal.
    ``verdict`` is "helps", "hurts", "within the noise" or "no effect".
    """

    action: str
    link: tuple[Hashable, Hashable]
    weight: float
    before: ConsensusTime
    after: ConsensusTime
    verdict: str
    candidates: int
    tried: int
    proven: bool

    def to_record(self) -> dict[str, Any]:
        """Plain values: the first columns of `Rewiring.to_frame`."""
        return {
            "action": self.action,
            "source": self.link[0],
            "target": self.link[1],
            "weight": self.weight,
            "before": self.before.mean,
            "before_stderr": self.before.stderr,
            "after": self.after.mean,
            "after_stderr": self.after.stderr,
            "verdict": self.verdict,
            "candidates": self.candidates,
            "tried": self.tried,
            "proven": self.proven,
        }

    def flat(self) -> dict[str, Any]:
        """One row: the record, and the question behind the time ``before``."""
        return (
            self.to_record()
            | self.before._question()
            | {"method": _methods(self.before, self.after)}
        )

    def _headline(self) -> str:
        change = percent_change(self.before, self.after)
        return f"{self.before.shown_rule}: {self.action} {self.link!r}, {change}, {self.verdict}"

    def _rows(self) -> list[tuple[str, str]]:
        tried = f"{self.tried:,} of {counted(self.candidates, 'candidate')}"
        return [
            ("before", plus_minus(self.before.mean, self.before.stderr)),
            ("after", plus_minus(self.after.mean, self.after.stderr)),
            ("weight", f"{self.weight:.6g}"),
            ("tried", tried + ", and proven the best" * self.proven),
        ]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Rewiring(Result):
    """The ``changes`` that turned the ``original`` into the new ``network``, in their order.

    ``n_links`` counts the original's links. ``finished`` is False after Ctrl-C, or when the time
    budget cut the work short. ``scores`` is None unless they were asked for.
    """

    goal: str
    changes: tuple[LinkChange, ...]
    original: Network
    network: Network
    seed: int
    finished: bool = True
    scores: LinkScores | None = None

    _FEATURES: ClassVar[tuple[str, ...]] = ()

    @property
    def added(self) -> list[tuple[Hashable, Hashable]]:
        """The new links, as pairs of labels."""
        return [change.link for change in self.changes if change.action == "add"]

    @property
    def removed(self) -> list[tuple[Hashable, Hashable]]:
        """The links that were taken out, as pairs of labels."""
        return [change.link for change in self.changes if change.action == "remove"]

    @property
    def before(self) -> ConsensusTime:
        """The consensus time of the original network."""
        return self.changes[0].before

    @property
    def after(self) -> ConsensusTime:
        """The consensus time of the new network."""
        return self.changes[-1].after

    @property
    def verdict(self) -> str:
        """As for a `LinkChange`, but of all changes together."""
        return verdict_of(self.before, self.after, self.goal)

    @property
    def proven(self) -> bool:
        """Whether no other choice does better. That is only ever shown for a single link."""
        return len(self.changes) == 1 and self.changes[0].proven

    @property
    def basis(self) -> str:
        """What was shown about the choice, in words."""
        first, several = self.changes[0], len(self.changes) > 1
        of_all = counted(first.candidates, "candidate")
        if self.proven:
            return f"Proven the best single link of {of_all}, by exact solves of all."
        if all(change.proven for change in self.changes):
            text = "Each link is proven the best single one at its turn, by exact solves of all."
        else:
            text = (
                "This is a search, and no proof: the leading candidates were compared by their "
                f"consensus times ({first.tried:,} of {of_all}{' for the first link' * several})."
            )
        return text + " The links were chosen greedily, so another set may do better." * several

    def link_text(self, change: LinkChange) -> str:
        """Such as "a – b", or "a → b" for an arc."""
        text = f" {'→' if self.network.directed else '–'} ".join(map(printable, change.link))
        return f"{text} (weight {change.weight:.6g})" if self.network.weighted else text

    def quantities(self) -> dict[str, Quantity]:
        """The consensus times ``after`` and ``before``, and the ``ratio`` of the two."""
        (after,), (before,) = (time.quantities().values() for time in (self.after, self.before))
        ratio = after.mean / before.mean
        error = ratio * math.hypot(after.precision, before.precision)
        runs = min((time.runs for time in (after, before) if time.runs), default=None)
        return {"after": after, "before": before, "ratio": Quantity(ratio, error, runs)}

    def to_record(self) -> dict[str, Any]:
        """The result as plain values, as ``votertime rewire --json`` prints it."""
        return self._record(
            goal=self.goal,
            added=[list(link) for link in self.added],
            removed=[list(link) for link in self.removed],
            before=self.before.to_record(),
            after=self.after.to_record(),
            verdict=self.verdict,
            proven=self.proven,
            basis=self.basis,
            changes=[change.to_record() for change in self.changes],
            finished=self.finished,
            seed=self.seed,
        )

    def to_frame(self) -> Any:
        """A pandas table with a row for each change, and then the question in its columns."""
        changes = data_frame(change.to_record() for change in self.changes)
        return with_question(changes, self._question())

    def flat(self) -> dict[str, Any]:
        """One row: the times, the whole question, and the links that were changed."""
        links = {
            name: "; ".join(self.link_text(one) for one in self.changes if one.action == action)
            for name, action in (("added", "add"), ("removed", "remove"))
        }
        return super().flat() | links | {"verdict": self.verdict, "proven": self.proven}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the network with the changes marked and numbered, and return the axes."""
        from votertime.plots.rewiring import draw_rewiring

        changes = [(change.action, change.link) for change in self.changes]
        return draw_rewiring(
            ax, self.original, self.network, changes, self.shown_rule, self._outcome()
        )

    def _question(self) -> dict[str, Any]:
        times = (self.before, *(change.after for change in self.changes))
        precision = next(filter(None, (time.asked_precision for time in times)), None)
        asked = {"goal": self.goal, "method": _methods(*times), "asked_precision": precision}
        return super()._question() | asked

    def _outcome(self) -> str:
        return " → ".join(plus_minus(time.mean, time.stderr) for time in (self.before, self.after))

    def _headline(self) -> str:
        state = "" if self.finished else ", unfinished"
        links = counted(len(self.changes), "link")
        return f"{self.shown_rule}: {self._outcome()} ({self.goal}, {links}{state})"

    def _details(self) -> list[tuple[str, str]]:
        rows = [
            (
                f"{number}. {change.action}",
                f"{self.link_text(change)}: {plus_minus(change.after.mean, change.after.stderr)}, "
                f"{percent_change(change.before, change.after)}, {change.verdict}",
            )
            for number, change in enumerate(self.changes, 1)
        ]
        return [*rows, ("basis", self.basis), ("seed", str(self.seed))]
