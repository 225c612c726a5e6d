"""What `link_scores` returns."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.digits import significant
from votertime._util.frames import data_frame
from votertime._util.sources import stamp
from votertime._util.text import csv_text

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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LinkScores:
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

    def __len__(self) -> int:
        return len(self.changes)

    def __repr__(self) -> str:
        time = significant(self.meeting_time, 6)
        return f"<LinkScores {self.rule}: {len(self):,} effects on a mean meeting time of {time}>"

    def to_frame(self) -> Any:
        """A pandas table with a row for each link."""
        return data_frame(self._columns())

    def to_record(self) -> dict[str, Any]:
        """Plain values, with a list for each column of `to_frame`."""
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
