"""What `steady_state` returns."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from votertime._util.digits import significant, with_error
from votertime._util.frames import data_frame
from votertime.errors import InputError
from votertime.graphs.network import Network
from votertime.results.base import Estimable, Quantity
from votertime.results.table import with_question

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from votertime.plots.steady import State

_OPINIONS_SHOWN = 6
# A steady state has forgotten its start, and holds no time.
_UNUSED = ("start", "time unit", "time_unit")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SteadyState(Estimable):
    """The long-run state of a network under zealots or noise.

    Attributes
    ----------
    opinions
        The q opinions, in the order of the columns of ``chances``.
    chances
        N × q: each node's chance of each opinion, in the order of ``network.labels``.
    share, variance
        By opinion: the mean share of all N nodes that hold it, and the variance of that share.
    discord
        The mean share of the linked pairs that disagree. If it was not found it is None, and
        ``variance`` is empty.
    samples
        Exact, independent configurations, a row each, which hold the opinions themselves.
    method, methods
        "exact" if nothing was estimated, and otherwise "dual"; and the same for each quantity.
    error
        A bound on the absolute error of every exact number.
    runs, seed, asked_precision
        Of an estimate. The seed also repeats the samples.
    finished
        False when a time budget or Ctrl-C stopped the work early.
    network, zealots
        The network, and each zealot's opinion by its label.
    """

    opinions: tuple[Hashable, ...]
    chances: NDArray[np.float64]
    share: Mapping[Hashable, Quantity]
    variance: Mapping[Hashable, Quantity] = field(default_factory=dict)
    discord: Quantity | None = None
    samples: NDArray[Any]
    network: Network
    zealots: Mapping[Hashable, Hashable]
    error: float
    start: str = ""

    _FEATURES: ClassVar[tuple[str, ...]] = ("zealots", "noise")

    @property
    def method(self) -> str:
        return "exact" if self.runs is None else "dual"

    @property
    def methods(self) -> dict[str, str]:
        pairs = {} if self.discord is None else dict.fromkeys(("variance", "discord"), self.method)
        return {"chances": "exact", "share": "exact", **pairs}

    @property
    def shown_opinion(self) -> Hashable:
        """The one that headlines and plots show: 1, or else the last."""
        return 1 if 1 in self.opinions else self.opinions[-1]

    def sample_shares(self, opinion: Hashable) -> NDArray[np.float64]:
        """The share of this opinion in each sample."""
        return self._holders(opinion).mean(axis=1)

    def column_of(self, opinion: Hashable) -> int:
        """Where an opinion stands in ``opinions``, and so in ``chances``."""
        if opinion not in self.opinions:
            raise InputError(f"There is no opinion {opinion!r}. Use one of {self.opinions!r:.200}.")
        return self.opinions.index(opinion)

    def quantities(self) -> dict[str, Quantity]:
        """The ``discord``, and the ``share_OPINION`` and ``variance_OPINION`` of the first few."""
        names = dict.fromkeys((self.shown_opinion, *self.opinions[:_OPINIONS_SHOWN]))
        found = {f"share_{name}": self.share[name] for name in names}
        if self.discord is None:
            return found
        found |= {f"variance_{name}": self.variance[name] for name in names}
        # Without zealots, the shares are equal on every network.
        return (
            found | {"discord": self.discord} if self.zealots else {"discord": self.discord} | found
        )

    def to_record(self) -> dict[str, Any]:
        """Plain values, as ``votertime steady --json --summary`` prints them."""
        record = self._record(
            opinions=list(self.opinions),
            share=[quantity.to_record() for quantity in self.share.values()],
            variance=[quantity.to_record() for quantity in self.variance.values()],
            discord=None if self.discord is None else self.discord.to_record(),
            method=self.method,
            methods=self.methods,
            error=self.error,
            finished=self.finished,
            runs=self.runs,
            n_samples=len(self.samples),
        )
        return {name: value for name, value in record.items() if name not in _UNUSED}

    def to_frame(self, *, tidy: bool = False) -> Any:
        """The chances as a pandas DataFrame, with a row for each node and a column an opinion.

        That is a matrix of numbers, so the question is in its ``attrs``. A ``tidy`` one has the
        columns ``node``, ``opinion`` and ``chance`` and then the question, for `pandas.concat`.
        """
        question = {name: one for name, one in self._question().items() if name not in _UNUSED}
        nodes = np.fromiter(self.network.labels, object)
        if tidy:
            columns = {
                "node": np.repeat(nodes, len(self.opinions)),
                "opinion": np.tile(np.fromiter(self.opinions, object), len(nodes)),
                "chance": self.chances.ravel(),
            }
            return with_question(data_frame(columns).infer_objects(), question)
        frame = data_frame(dict(zip(self.opinions, self.chances.T, strict=True)))
        frame.index = nodes
        frame.attrs = question
        return frame.rename_axis(index="node")

    def plot(
        self, ax: Axes | None = None, *, kind: str | None = None, opinion: Hashable = None
    ) -> Axes:
        """Draw on ``ax``, or on a new figure, and return the axes.

        ``kind`` is "share", the histogram of the share over the samples, or "chances", the network
        coloured by chance. The default is the first if there are samples. ``opinion`` is the one
        to show: by default 1, or else the last.
        """
        from votertime.plots.steady import draw_state

        if kind not in (None, "share", "chances"):
            raise InputError(f"There is no plot of kind {kind!r}. Use 'share' or 'chances'.")
        if kind == "share" and not len(self.samples):
            raise InputError(
                "The histogram of the share needs samples. Ask for some: samples=1000."
            )
        return draw_state(ax, self._drawn(opinion), kind != "chances" and len(self.samples) > 0)

    def written(self, quantity: Quantity) -> tuple[str, str]:
        """A quantity and its standard error, with only the digits that are known."""
        if quantity.stderr or not (quantity.mean and self.error):
            return with_error(quantity.mean, quantity.stderr)
        if quantity.mean < 10 * self.error:
            return f"below {significant(2 * (quantity.mean + self.error), 1)}", ""
        return significant(quantity.mean, min(int(math.log10(quantity.mean / self.error)), 9)), ""

    def _holders(self, opinion: Hashable) -> NDArray[np.bool_]:
        # In an array of its own, an opinion that is a tuple is compared as a whole.
        name = np.fromiter([self.opinions[self.column_of(opinion)]], self.samples.dtype)
        return self.samples == name

    def _drawn(self, opinion: Hashable = None) -> State:
        from votertime.plots.steady import State

        column = self.column_of(self.shown_opinion if opinion is None else opinion)
        name = self.opinions[column]
        model = self.shown_rule, self.noise, self.network, self.zealots, len(self.opinions)
        found = self.share[name].mean, self.chances[:, column], self._holders(name)
        return State(*model, name, *found)

    def _question(self) -> dict[str, Any]:
        return super()._question() | {"n_opinions": len(self.opinions)}

    def _text(self, quantity: Quantity) -> str:
        return " ± ".join(filter(None, self.written(quantity)))

    def _headline(self) -> str:
        name = self.shown_opinion
        parts = [f"share of {name!r} {self._text(self.share[name])}"]
        if self.discord is not None:
            parts.append(f"variance {self._text(self.variance[name])}")
            parts.append(f"discord {self._text(self.discord)}")
        how = "exact" if self.runs is None else "share exact, the rest estimated"
        return f"{self.shown_rule}: {', '.join(parts)} {self._how(how)}"

    def _details(self) -> Iterator[tuple[str, str]]:
        for name in self.opinions[:_OPINIONS_SHOWN]:
            variance = f", variance {self._text(self.variance[name])}" if self.variance else ""
            yield "opinion", f"{name!r}: share {self._text(self.share[name])}{variance}"
        if (more := len(self.opinions) - _OPINIONS_SHOWN) > 0:
            yield "opinions", f"{more:,} more"
        yield "exact to", f"{self.error:.1g}"
        counts = {"runs": self.runs, "samples": len(self.samples)}
        yield from ((name, f"{count:,}") for name, count in counts.items() if count)
        if self.seed is not None:
            yield "seed", str(self.seed)

    def _rows(self) -> list[tuple[str, str]]:
        return [row for row in super()._rows() if row[0] not in _UNUSED]
