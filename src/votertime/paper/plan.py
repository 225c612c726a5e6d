"""How much of the paper a run covers."""

from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any, Self

from votertime.paper import printed

# N is a multiple of this, so that each family's parts are equal.
_PARTS = {"lollipop": 2, "barbell": 3, "double-star": 2}


@dataclass(frozen=True)
class PaperPlan:
    """The defaults are the full run. Limits on N are nominal: each family rounds to its own."""

    most_links: int = 45
    repeats: int = 5
    patience: int = 5000
    exhaustive_links: int = 45
    scan_nodes: tuple[int, ...] = (15, 20)
    largest: int = 3162
    largest_double_star: int = 5624
    largest_exact: int = 32
    # The relative standard error of estimates up to each N. Small sizes can afford more.
    precisions: tuple[tuple[int, float], ...] = ((316, 0.002), (1000, 0.003), (3162, 0.005))
    forward_sizes: tuple[int, ...] = (10, 32, 100, 178)
    forward_runs: int = printed.RUNS

    @classmethod
    def from_plain(cls, values: dict[str, Any]) -> Self:
        """The plan back from JSON, which has lists for its tuples."""
        return cls(**{name: _as_tuples(value) for name, value in values.items()})

    def sizes(self, family: str) -> list[int]:
        """Four sizes to a decade from 10, the spacing of the sizes that the paper names.

        >>> QUICK.sizes("barbell")
        [9, 18, 33, 57, 99, 177, 315]
        """
        largest = self.largest_double_star if family == "double-star" else self.largest
        sizes = (_rounded(family, 10 ** (step / 4)) for step in count(4))
        return list(takewhile(lambda size: size <= _rounded(family, largest), sizes))

    def checked_sizes(self, family: str, rule: str) -> list[int]:
        """The sizes that are also simulated forward."""
        wanted = {_rounded(family, size) for size in self.forward_sizes}
        if (family, rule) == ("double-star", "vm"):
            wanted |= set(printed.DOUBLE_STAR_TIMES)
        return [size for size in self.sizes(family) if size in wanted]

    def accuracy(self, family: str, nodes: int) -> dict[str, str | float]:
        """The options of `consensus_time` at one size. Never forward, which is the cross-check."""
        if family == "double-star" or nodes <= _rounded(family, self.largest_exact):
            return {"method": "exact"}
        fitting = (value for limit, value in self.precisions if nodes <= _rounded(family, limit))
        return {"method": "dual", "precision": next(fitting)}

    def cuts(self) -> list[str]:
        """What this plan leaves out of the full one."""
        ours, full = self._extent(), FULL._extent()
        return [
            f"{what}: {ours[what]}, not {full[what]}." for what in ours if ours[what] != full[what]
        ]

    def _extent(self) -> dict[str, str]:
        return {
            "Most links in the search": str(self.most_links),
            "Hill climbs from each of the two starting trees": str(self.repeats),
            "Failed rewirings that end a climb": f"{self.patience:,}",
            "Most links in the exhaustive search": str(self.exhaustive_links),
            "Sizes of the clique scans": _listed(self.scan_nodes),
            "Largest lollipop and barbell": f"N = {self.largest:,}",
            "Largest double star": f"N = {self.largest_double_star:,}",
            "Largest lollipop and barbell solved exactly": f"N = {self.largest_exact}",
            "Finest precision of an estimate": f"{100 * self.precisions[0][1]:g}%",
            "Sizes checked by forward runs": _listed(self.forward_sizes),
            "Forward runs in a check": f"{self.forward_runs:,}",
        }


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list | tuple) else value


def _rounded(family: str, size: float) -> int:
    return _PARTS[family] * round(size / _PARTS[family])


def _listed(sizes: tuple[int, ...]) -> str:
    return "N = " + ", ".join(map(str, sizes))


FULL = PaperPlan()
QUICK = PaperPlan(
    most_links=22,
    repeats=2,
    exhaustive_links=15,
    largest=316,
    precisions=((316, 0.007),),
    forward_sizes=(10, 32),
)
