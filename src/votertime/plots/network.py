"""A drawing of a network, with colours on its nodes and marks on some nodes and links."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from votertime.errors import InputError
from votertime.graphs.network import Network
from votertime.plots.style import PALETTE, safe_label

MOST_NODES_DRAWN = 20_000
# Kamada and Kawai's springs take 50 N² steps: about 2 s at this size.
_MOST_NODES_ON_SPRINGS = 2000
_PIVOTS = 64
_MOST_NODES_ALL_NAMED = 80
_MOST_MARKED_NAMED = 30
_MOST_ARROWS = 300
_BENDS = (0.12, -0.12, 0.25, -0.25)
_LINK_COLOUR = "0.62"


@dataclass(frozen=True)
class NodeMarks:
    """Nodes, by position in ``labels``, that get an outline of one shape and a legend entry."""

    nodes: Sequence[int]
    legend: str
    colour: str = "black"
    marker: str = "s"


@dataclass(frozen=True)
class LinkMarks:
    """Pairs of positions that are joined boldly, whether linked or not, each with a short tag."""

    pairs: Sequence[tuple[int, int]]
    legend: str
    colour: str = PALETTE[1]
    dashed: bool = False
    tags: Sequence[str] = ()


def check_drawable(network: Network) -> None:
    """Refuse a network that is too large to draw."""
    if network.n_nodes > MOST_NODES_DRAWN:
        raise InputError(
            f"A drawing of {network.n_nodes:,} nodes would show nothing: the most is "
            f"{MOST_NODES_DRAWN:,}. Leave out --plot."
        )


def node_positions(network: Network) -> NDArray[np.float64]:
    """A point for each node, the same every time. Weights, directions and loops play no part."""
    check_drawable(network)
    n_nodes = network.n_nodes
    linked = network.linked_pairs().astype(float)
    # Twins would share a point, where springs cannot part them.
    points = _pivot_scaling(linked) + np.random.default_rng(0).normal(0, 0.1, (n_nodes, 2))
    if linked.nnz and n_nodes <= _MOST_NODES_ON_SPRINGS:
        import igraph

        tails, heads = sparse.triu(linked).nonzero()
        degrees = np.diff(linked.indptr)
        # Dense parts get longer links, or a clique would shrink to a blot.
        lengths = (1.0 + np.minimum(degrees[tails], degrees[heads])) ** 0.3
        graph = igraph.Graph(n=n_nodes, edges=np.column_stack([tails, heads]).tolist())
        start = points * np.sqrt(n_nodes) / np.ptp(points, axis=0).max()
        springs = graph.layout_kamada_kawai(seed=start.tolist(), weights=lengths.tolist())
        points = np.array(springs.coords)
    points -= points.mean(axis=0)
    # The long axis lies flat.
    return points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]


def draw_network(
    axes: Axes,
    network: Network,
    *,
    values: ArrayLike | None = None,
    value_range: tuple[float, float] | None = None,
    value_label: str = "",
    colours: Any = None,
    marked_nodes: Sequence[NodeMarks] = (),
    marked_links: Sequence[LinkMarks] = (),
    positions: NDArray[np.float64] | None = None,
) -> Axes:
    """Draw the nodes in the given ``colours``, or by their ``values`` beside a colour bar.

    A small network has all its nodes named, and a large one only those that are marked.
    """
    points = node_positions(network) if positions is None else positions
    _draw_links(axes, network, points)
    degrees = np.diff(network.linked_pairs().indptr) + 1.0
    areas = np.clip(4000 / network.n_nodes, 2, 70) * np.minimum(degrees / degrees.mean(), 9) ** 0.6
    style: dict[str, Any] = {"s": areas, "edgecolors": "white", "zorder": 3}
    style["linewidths"] = min(0.6, 150 / network.n_nodes)
    x, y = points.T
    if network.n_loops:
        _draw_loops(axes, network, points, areas)
    if values is None:
        axes.scatter(x, y, color=PALETTE[5] if colours is None else colours, **style)
    else:
        low, high = value_range or (None, None)
        dots = axes.scatter(x, y, c=np.asarray(values), vmin=low, vmax=high, **style)
        axes.figure.colorbar(dots, ax=axes, shrink=0.7, label=safe_label(value_label))

    legend = [_mark_links(axes, m, points, network.directed) for m in marked_links if len(m.pairs)]
    legend += [_mark_nodes(axes, m, points, areas) for m in marked_nodes if len(m.nodes)]
    if legend:
        axes.legend(
            handles=legend, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False
        )
    axes.margins(0.07)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()

    marked = {node for marks in marked_nodes for node in marks.nodes}
    marked |= {node for marks in marked_links for pair in marks.pairs for node in pair}
    everyone = network.n_nodes <= _MOST_NODES_ALL_NAMED
    named = range(network.n_nodes) if everyone else marked
    if everyone or len(marked) <= _MOST_MARKED_NAMED:
        tags = [_clear_arc(points, *pair)[1] for marks in marked_links for pair in marks.pairs]
        order = sorted(named, key=lambda node: node not in marked)
        _name_nodes(axes, network, points, order, marked, tags)
    return axes


def _pivot_scaling(linked: sparse.csr_array) -> NDArray[np.float64]:
    """Classical scaling of the distances to a few nodes far apart, in units of one link."""
    n_nodes = linked.shape[0]
    rows, nearest = [], np.full(n_nodes, np.inf)
    for _ in range(min(_PIVOTS, n_nodes)):
        rows.append(shortest_path(linked, unweighted=True, indices=int(nearest.argmax())))
        nearest = np.minimum(nearest, rows[-1])
    distances = np.array(rows).T
    reach = distances[np.isfinite(distances)].max() + 1
    squares = np.minimum(distances, reach) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    points = np.zeros((n_nodes, 2))
    points[:, : len(sizes)] = (vectors * np.sqrt(sizes))[:, :2]
    return points * reach / (np.ptp(points, axis=0).max() or 1.0)


def _draw_links(axes: Axes, network: Network, points: NDArray[np.float64]) -> None:
    arcs = network.link_list()
    if arcs.nnz == 0:
        return
    widths = np.clip(15 / np.sqrt(arcs.nnz), 0.15, 1.0)
    widths = widths * np.clip(np.sqrt(arcs.data / np.median(arcs.data)), 0.4, 3)
    if network.directed and arcs.nnz <= _MOST_ARROWS:
        for tail, head, width in zip(arcs.row, arcs.col, widths, strict=True):
            _join(axes, points[tail], points[head], True, 1, color=_LINK_COLOUR, linewidth=width)
        return
    segments: Any = np.stack([points[arcs.row], points[arcs.col]], axis=1)
    axes.add_collection(LineCollection(segments, colors=_LINK_COLOUR, linewidths=widths, zorder=1))


def _draw_loops(axes: Axes, network: Network, points: Any, areas: Any) -> None:
    """A ring that passes through each node with a self loop."""
    looped = network.adjacency.diagonal() > 0
    ring = Path.circle((1.0, 0.0))
    style: dict[str, Any] = {"facecolors": "none", "edgecolors": _LINK_COLOUR, "linewidths": 0.8}
    x, y = points[looped].T
    axes.scatter(x, y, s=9 * areas[looped], marker=ring, zorder=1, **style)


def _join(axes: Axes, tail: Any, head: Any, directed: bool, zorder: int, **line: Any) -> None:
    gap = 4 if directed else 0
    line |= {"arrowstyle": "-|>" if directed else "-", "shrinkA": gap, "shrinkB": gap}
    axes.annotate("", head, tail, arrowprops=line, zorder=zorder)


def _mark_links(axes: Axes, marks: LinkMarks, points: Any, directed: bool) -> Line2D:
    line: dict[str, Any] = {"color": marks.colour, "linewidth": 2.2}
    line["linestyle"] = (0, (2, 1)) if marks.dashed else "-"
    arcs = [_clear_arc(points, tail, head) for tail, head in marks.pairs]
    for (tail, head), (bend, spot) in zip(marks.pairs, arcs, strict=True):
        curve = f"arc3,rad={bend}"
        _join(axes, points[tail], points[head], directed, 4, connectionstyle=curve, **line)
        axes.update_datalim([spot])
    x, y = points[np.ravel(marks.pairs)].T
    axes.scatter(x, y, s=28, color=marks.colour, edgecolors="white", linewidths=0.6, zorder=5)
    for pair, (_, spot), tag in zip(marks.pairs, arcs, marks.tags, strict=False):
        ends = points[list(pair)]
        # A tag would hide a short link, so it goes beside it.
        short = np.ptp(ends, axis=0).max() < 0.12 * np.ptp(points, axis=0).max()
        axes.annotate(
            safe_label(tag),
            spot,
            (-12, -9) if short else (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=7,
            color="white",
            weight="bold",
            bbox={"boxstyle": "circle,pad=0.2", "color": marks.colour},
            zorder=6,
        )
    return Line2D([], [], label=safe_label(marks.legend), **line)


def _clear_arc(points: Any, tail: int, head: int) -> tuple[float, Any]:
    """The bend that keeps a link farthest from other nodes, and its clearest spot for a tag."""
    start, end = points[tail], points[head]
    sideways = (end - start)[::-1] * [1, -1]
    # Matplotlib's arc is the parabola that is half the bend off the chord at its middle.
    along = np.linspace(0.05, 0.95, 37)[:, None]
    arcs = (
        start
        + along * (end - start)
        + np.multiply.outer(_BENDS, 2 * along * (1 - along) * sideways)
    )
    clearance = KDTree(np.delete(points, [tail, head], axis=0)).query(arcs)[0]
    best = clearance.min(axis=1).argmax()
    middle = np.abs(along[:, 0] - 0.5) < 0.2
    return _BENDS[best], arcs[best, middle][clearance[best, middle].argmax()]


def _mark_nodes(axes: Axes, marks: NodeMarks, points: Any, areas: Any) -> Line2D:
    nodes = np.asarray(marks.nodes)
    x, y = points[nodes].T
    outline: dict[str, Any] = {"marker": marks.marker, "facecolors": "none", "linewidths": 1.3}
    axes.scatter(x, y, s=2 * areas[nodes] + 25, edgecolors=marks.colour, zorder=5, **outline)
    style: dict[str, Any] = {"marker": marks.marker, "fillstyle": "none", "linestyle": ""}
    return Line2D([], [], color=marks.colour, label=safe_label(marks.legend), **style)


def _name_nodes(
    axes: Axes, network: Network, points: Any, nodes: list[int], marked: set[int], tags: list[Any]
) -> None:
    """Put each name above or below its node, wherever it covers the least of names and marks."""
    # In points. The figure is not laid out yet, so this is rough.
    room = np.array([axes.bbox.width, axes.bbox.height]) * 72 / axes.figure.dpi
    scale = (room / np.maximum(np.ptp(points, axis=0), 1e-9)).min()
    dots = np.vstack([points[sorted(marked)], *tags]) * scale
    taken = np.hstack([dots - 3.5, dots + 3.5])
    for node in nodes:
        name, font = safe_label(network.labels[node], 20), 8 if node in marked else 6
        size = np.array([0.65 * font * len(name), 1.2 * font])
        lifts = np.array([1, -1, 2.2, -2.2][: 4 if node in marked else 2]) * (font / 2 + 5)
        centres = points[node] * scale + np.outer(lifts, [0, 1])
        boxes = np.hstack([centres - size / 2, centres + size / 2])[:, None]
        shared = np.minimum(boxes[..., 2:], taken[:, 2:]) - np.maximum(boxes[..., :2], taken[:, :2])
        best = np.maximum(shared, 0).prod(axis=2).sum(axis=1).argmin()
        taken = np.vstack([taken, boxes[best]])
        axes.annotate(
            name,
            points[node],
            (0, lifts[best]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=font,
            weight="bold" if node in marked else "normal",
            color="black" if node in marked else "0.25",
            path_effects=[withStroke(linewidth=2, foreground="white")],
            zorder=7 if node in marked else 3.5,
        )
