"""The matrix of meeting times."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from votertime.plots.style import TIME_UNIT, new_figure, rule_title, safe_label

_MOST_NAMED_NODES = 36
_MOST_CELLS = 600


def meeting_figure(
    matrices: Mapping[str, NDArray[np.float64]], labels: Sequence[Hashable], title: str
) -> Figure:
    """A heat map for each rule, in node order, each with its own scale."""
    size = len(labels)
    figure, grid = new_figure(1, len(matrices), panel=(5.2, 4.6))
    figure.suptitle(safe_label(title, 55 * len(matrices)))
    named = range(size) if size <= _MOST_NAMED_NODES else np.linspace(0, size - 1, 9).astype(int)
    names = [safe_label(labels[node], 14) for node in named]
    font = 6 if len(names) > 20 else 8
    for axes, (rule, times) in zip(grid.flat, matrices.items(), strict=True):
        extent = (-0.5, size - 0.5, size - 0.5, -0.5)
        image = axes.imshow(_coarse(times), cmap="viridis", vmin=0, extent=extent)
        axes.set_title(rule_title(rule))
        axes.set_xticks(named, names, rotation=90, fontsize=font)
        axes.set_yticks(named, names, fontsize=font)
        axes.set(xlabel="start of one walker", ylabel="start of the other")
        figure.colorbar(image, ax=axes, shrink=0.8, label=f"meeting time ({TIME_UNIT})")
    return figure


def _coarse(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """Means over blocks of about a pixel: matplotlib would copy a large matrix several times."""
    edges = np.linspace(0, len(times), min(len(times), _MOST_CELLS) + 1).round().astype(int)
    sums = np.add.reduceat(np.add.reduceat(times, edges[:-1], axis=1), edges[:-1], axis=0)
    return sums / np.outer(np.diff(edges), np.diff(edges))
