"""Pictures of search results. The ``draw_`` functions fill axes that the caller provides."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.spatial import ConvexHull

from votertime.plots.style import RULE_COLOURS, RULE_MARKERS, RULE_NAMES, TIME_UNIT, given_or_new

_MOST_COLUMNS = 10
_FEWEST_COLUMNS = 4
# Inches: the width and height of a network's panel, and the height of the curve above them.
_PANEL = (1.45, 1.6)
_CURVE_HEIGHT = 3.6
_LONGEST_TITLE = 48
# A line fits if its characters times its font size stay below this, for each inch.
_CHARACTER_POINTS = 130
_LAYOUT_STARTS = 12
_LAYOUT_STEPS = 150
# Single links of a larger network cannot be made out, so one start will do.
_MOST_NODES_IN_DETAIL = 60


class Panel(NamedTuple):
    """A network, in the colour of its rule."""

    graph: nx.Graph
    rule: str
    caption: str


class Curves(NamedTuple):
    """Each rule's values by place. ``top`` is the longest time, or None if they are no times."""

    points: Mapping[str, Sequence[tuple[int, float]]]
    title: str
    place: str
    value: str
    top: float | None


def gallery_figure(sections: Sequence[list[Panel]], title: str, curves: Curves | None) -> Figure:
    """The curves, if there are any, above sections of networks that each repeat the title."""
    several = curves is not None
    longest = max(map(len, sections))
    columns = math.ceil(longest / math.ceil(longest / _MOST_COLUMNS))
    scale = max(1.0, min(2.0, _FEWEST_COLUMNS / columns * 1.3))
    width = max(columns * _PANEL[0] * scale, 5.5)
    heights = [math.ceil(len(section) / columns) * _PANEL[1] * scale + 0.35 for section in sections]
    heights = [_CURVE_HEIGHT] * several + heights

    figure = Figure(figsize=(width, sum(heights)))
    parts = list(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)
    if curves is not None:
        margin = max(0.75, (width - 8) / 2) / width
        box = margin, 0.16, 1 - margin - max(0.2, (width - 8) / 2) / width, 0.7
        draw_curves(parts.pop(0).add_axes(box), curves)
    for part, section, height in zip(parts, sections, heights[several:], strict=True):
        rules = {panel.rule for panel in section}
        heading = f"{title}: {RULE_NAMES[section[0].rule]}" if len(rules) == 1 else title
        size = min(11, _CHARACTER_POINTS * width / len(heading))
        part.suptitle(heading, y=1 - 0.08 / height, fontsize=size)
        rows = math.ceil(len(section) / columns)
        area = {"left": 0.01, "right": 0.99, "bottom": 0.01, "top": 1 - 0.72 / height}
        grid = part.add_gridspec(rows, columns, wspace=0.08, hspace=0.36 / scale, **area)
        for place, panel in enumerate(section):
            _draw_panel(part.add_subplot(grid[divmod(place, columns)]), panel)
    return figure


def draw_panels(axes: Axes | None, panels: Sequence[Panel], title: str) -> Axes:
    """Networks side by side."""
    axes, width = given_or_new(axes), 1 / len(panels)
    for place, panel in enumerate(panels):
        _draw_panel(axes.inset_axes((place * width, 0, width, 0.85)), panel)
    _set_title(axes, title)
    axes.set_axis_off()
    return axes


def draw_curves(axes: Axes | None, curves: Curves) -> Axes:
    """A line for each rule."""
    axes = given_or_new(axes)
    for rule, points in curves.points.items():
        style: dict[str, Any] = {"color": RULE_COLOURS[rule], "marker": RULE_MARKERS[rule]}
        axes.plot(*zip(*points, strict=True), ms=4.5, lw=1, label=RULE_NAMES[rule], **style)
    _set_title(axes, curves.title)
    axes.set(xlabel=curves.place, ylabel=curves.value)
    if curves.top is not None:
        axes.set(ylabel=f"{curves.value} ({TIME_UNIT})", ylim=(0, 1.06 * curves.top))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return axes


def _set_title(axes: Axes, title: str) -> None:
    long = len(title) > _LONGEST_TITLE
    axes.set_title(title.replace(", N = ", "\nN = ") if long else title, fontsize=11)


def _draw_panel(axes: Axes, panel: Panel) -> None:
    draw_network(axes, panel.graph, colour=RULE_COLOURS[panel.rule])
    axes.set_title(panel.caption, fontsize=7.5)


def draw_network(axes: Axes, graph: nx.Graph, *, colour: str = "black") -> None:
    """A small connected network. Hubs are larger, and cliques that hang by cut nodes are shaded."""
    n = len(graph)
    adjacency = nx.to_numpy_array(graph, weight=None)
    points = _layout(nx.floyd_warshall_numpy(graph, weight=None))
    ends = np.argwhere(np.triu(adjacency))
    segments: Sequence[Any] = list(points[ends])
    axes.add_collection(LineCollection(segments, colors="0.45", linewidths=0.7, zorder=1))
    for block in nx.biconnected_components(nx.from_numpy_array(adjacency)):
        members = sorted(block)
        size = len(members)
        if size > 2 and adjacency[np.ix_(members, members)].sum() == size * (size - 1):
            corners = points[members][ConvexHull(points[members], qhull_options="QJ").vertices]
            axes.fill(*corners.T, color=colour, alpha=0.2, linewidth=0, zorder=0)
    sizes = (8 + 70 * adjacency.sum(axis=1) / (n - 1)) * min(1.0, 12 / n)
    x, y = points.T
    axes.scatter(x, y, s=sizes, color=colour, edgecolors="white", linewidths=0.5, zorder=2)
    axes.set(xlim=(-1.15, 1.15), ylim=(-1.15, 1.15), aspect="equal")
    axes.set_axis_off()


def _layout(distances: np.ndarray) -> np.ndarray:
    """Positions in [-1, 1]² whose distances follow those in the network.

    It is stress majorisation (Gansner, Koren and North, 2004) from several starts at once. Of the
    outcomes it prefers those where no node sits on a link of others, which would hide that link.
    """
    n = len(distances)
    # Dense parts get longer links, or a clique would shrink to a blot beside its chain.
    degrees = (distances == 1).sum(axis=1)
    lengths = np.where(distances == 1, np.sqrt(np.minimum.outer(degrees, degrees) + 1.0), np.inf)
    np.fill_diagonal(lengths, 0)
    for via in range(n):
        lengths = np.minimum(lengths, lengths[:, via, None] + lengths[via])
    weights = np.divide(1, lengths**2, out=np.zeros((n, n)), where=lengths > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)

    detailed = n <= _MOST_NODES_IN_DETAIL
    # Points are complex numbers, with a row for each start.
    noise = np.random.default_rng(0).normal(size=(2, _LAYOUT_STARTS if detailed else 1, n))
    points = noise[0] + 1j * noise[1]
    for _ in range(_LAYOUT_STEPS):
        offsets = points[:, :, None] - points[:, None, :]
        points = (weights * lengths * offsets / (abs(offsets) + 1e-12)).sum(axis=2) @ inverse
    stress = (weights * (abs(offsets) - lengths) ** 2).sum(axis=(1, 2))
    hidden = [_hidden_links(row, distances == 1) if detailed else 0 for row in points]
    best = points[np.argmin(stress / (stress.min() + 1e-3 * n) + 0.1 * np.array(hidden))]

    # The long axis goes along the diagonal of the panel if that makes the drawing larger.
    best *= np.exp(-0.5j * np.angle((best**2).sum()))
    if degrees**2 @ best.real > 0:  # The dense end goes to the left in every panel.
        best = -best
    if np.ptp(best.real) > 2 * np.ptp(best.imag):
        best *= np.exp(0.25j * np.pi)
    plane = np.column_stack([best.real, best.imag])
    plane -= (plane.max(axis=0) + plane.min(axis=0)) / 2
    return plane / abs(plane).max()


def _hidden_links(points: np.ndarray, linked: np.ndarray) -> int:
    """How often a link passes through a node that is not one of its ends."""
    first, second = np.nonzero(np.triu(linked))
    # In these coordinates each link runs from 0 to 1.
    relative = (points[:, None] - points[first]) / (points[second] - points[first])
    return int(((abs(relative.real - 0.5) < 0.45) & (abs(relative.imag) < 0.04)).sum())
