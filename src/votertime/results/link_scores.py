"""What `link_scores` returns."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.digits import significant
from votertime._util.frames import data_frame
from votertime._util.sources import stamp
from votertime._util.text import csv_text
from votertime.results.base import Quantity, UnderRule
from votertime.results.table import Table, with_question

COLUMNS = (
    "action",
    "source",
    "target",
    "weight",
    "meeting_time_change",
    "meeting_time_change_first_order",
    "keeps_consensus",
)
_ROWS_AT_ONCE = 2**16
_SHOWN_AT_EACH_END = 10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LinkScores(UnderRule, Table):
    """How each single change should move the mean ``meeting_time``: not the consensus time.

    The arrays have an entry for each link, from the greatest fall to the greatest rise.
    ``sources`` and ``targets`` are positions in ``labels``. ``weights`` is negative for a removal.
    ``first_order`` is the gradient's prediction, and ``changes`` allows for saturation too.
    A removal that would leave consensus uncertain comes last, with NaN in ``changes``.
    """

    rule: str
    meeting_time: float
    labels: tuple[Hashable, ...]
    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    weights: NDArray[np.float64]
    changes: NDArray[np.float64]
    first_order: NDArray[np.float64]
    asked_rule: str | None = None
    n_links: int | None = None
    n_loops: int = 0

    def __len__(self) -> int:
        return len(self.changes)

    def quantities(self) -> dict[str, Quantity]:
        """The ``meeting_time``, and the ``lowest_change`` and ``highest_change`` of it."""
        known = self.changes[~np.isnan(self.changes)]
        low, high = (known.min(), known.max()) if len(known) else (math.nan, math.nan)
        values = {"meeting_time": self.meeting_time, "lowest_change": low, "highest_change": high}
        return {name: Quantity(float(value)) for name, value in values.items()}

    def flat(self) -> dict[str, Any]:
        """One row of a frame or a CSV file: the `quantities`, and the whole question."""
        answers = {name: quantity.mean for name, quantity in self.quantities().items()}
        return {"rule": self.rule, **answers, **self._question(), "candidates": len(self)}

    def to_frame(self) -> Any:
        """A pandas table with a row for each link, and then the question in its columns."""
        shared = {"meeting_time": self.meeting_time, **self._question()}
        return with_question(data_frame(self._columns()), shared)

    def to_record(self) -> dict[str, Any]:
        """Plain values, with a list for each of the links' columns in `to_frame`."""
        columns = {name: column.tolist() for name, column in self._columns().items()}
        columns[COLUMNS[4]] = [x if x == x else None for x in columns[COLUMNS[4]]]
        facts = {"rule": self.rule, "meeting_time": self.meeting_time}
        return facts | columns | stamp()

    def csv_blocks(self) -> Iterator[str]:
        """Rows of the rule and `COLUMNS`, many at a time. There may be millions."""
        names = [csv_text([label], []).rstrip("\n") for label in self.labels]
        arrays = (self.sources, self.targets, self.weights, self.changes, self.first_order)
        for first in range(0, len(self), _ROWS_AT_ONCE):
            yield "".join(
                f"{self.rule},{'add' if weight > 0 else 'remove'},{names[source]},{names[target]},"
                f"{abs(weight)!r},{f'{change:.6g}' if change == change else ''},{first_order:.6g},"
                f"{change == change}\n"
                for source, target, weight, change, first_order in zip(
                    *(array[first : first + _ROWS_AT_ONCE].tolist() for array in arrays),
                    strict=True,
                )
            )

    def _question(self) -> dict[str, Any]:
        sizes = {"nodes": len(self.labels), "links": self.n_links, "loops": self.n_loops}
        return self._rule_columns() | sizes

    def _title(self) -> str:
        time = significant(self.meeting_time, 6)
        return f"{self.shown_rule}: {len(self):,} effects on a mean meeting time of {time}"

    def _headings(self) -> list[str]:
        return ["action", "source", "target", "weight", "change", "first order"]

    def _cells(self) -> Iterator[list[str]]:
        rows, each = range(len(self)), _SHOWN_AT_EACH_END
        for row in sorted({*rows[:each], *rows[-each:]}):
            weight, change = self.weights[row], self.changes[row]
            yield [
                "add" if weight > 0 else "remove",
                *(str(self.labels[ends[row]]) for ends in (self.sources, self.targets)),
                f"{abs(weight):.6g}",
                "may never agree" if math.isnan(change) else f"{change:+.6g}",
                f"{self.first_order[row]:+.6g}",
            ]

    def _notes(self) -> list[str]:
        cut = len(self) > 2 * _SHOWN_AT_EACH_END
        return [f"The first and the last {_SHOWN_AT_EACH_END}; to_frame() has all."] * cut

    def _columns(self) -> dict[str, NDArray[Any]]:
        labels = np.fromiter(self.labels, dtype=object)
        columns = (
            np.array(["remove", "add"], dtype=object)[(self.weights > 0).astype(int)],
            labels[self.sources],
            labels[self.targets],
            np.abs(self.weights),
            self.changes,
            self.first_order,
            ~np.isnan(self.changes),
        )
        return dict(zip(COLUMNS, columns, strict=True))
