"""The paper's figures of small networks, drawn from the content of results.json."""

import math
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from votertime.model.rates import RULES
from votertime.plots.scaling import TIME_LABEL
from votertime.plots.search import draw_network
from votertime.plots.style import RULE_COLOURS, RULE_MARKERS, RULE_NAMES, new_figure, safe_label

Record = dict[str, Any]

_COLUMNS = 8
_PANEL = (1.35, 1.5)
_SCAN_LINES = (("--", "white"), ("-", None))


def _searches(results: Record, rule: str) -> list[Record]:
    return [found for found in results["searches"] if found["rule"] == rule]


def gallery_figure(results: Record, rule: str) -> Figure:
    """The slowest network for each number of links."""
    import networkx as nx

    searches = _searches(results, rule)
    rows = math.ceil(len(searches) / _COLUMNS)
    # Placed by hand: an automatic layout of this many panels takes seconds.
    figure = Figure(figsize=(_PANEL[0] * _COLUMNS, _PANEL[1] * rows))
    for place, found in enumerate(searches):
        row, column = divmod(place, _COLUMNS)
        box = (column + 0.04) / _COLUMNS, 1 - (row + 0.97) / rows, 0.92 / _COLUMNS, 0.7 / rows
        axes = figure.add_axes(box)
        graph = nx.from_graph6_bytes(found["graph6"].encode())
        draw_network(axes, graph, colour=RULE_COLOURS[rule])
        mark = "" if found["scope"] == "global" else "*"
        name = (found["family"] or "").replace("complete bipartite", "bipartite")
        title = f"M = {found['links']:d}: {found['mean']:.2f}{mark}\n{safe_label(name, 26)}"
        axes.set_title(title, fontsize=7.5, pad=1)
    return figure


def links_figure(results: Record) -> Figure:
    """The longest time against the number of links, and where the hill climb fell short of it."""
    figure, ((axes,),) = new_figure(panel=(7.0, 4.2))
    for rule in RULES:
        searches = _searches(results, rule)
        style = {"color": RULE_COLOURS[rule], "marker": RULE_MARKERS[rule], "ms": 4.5}
        links = [found["links"] for found in searches]
        means = [found["mean"] for found in searches]
        axes.plot(links, means, lw=1, label=f"{RULE_NAMES[rule]} ({rule})", **style)
        short = [found for found in searches if found["climb_mean"] < found["mean"]]
        ends = [found["links"] for found in short], [found["climb_mean"] for found in short]
        axes.plot(*ends, linestyle="none", mfc="none", mew=0.7, **style)
    if any(found["climb_mean"] < found["mean"] for found in results["searches"]):
        label = "hill climb, where it falls short"
        axes.plot([], [], "o", color="0.3", mfc="none", mew=0.7, ms=4.5, label=label)
    nodes = results["searches"][0]["nodes"]
    axes.set(xlabel="number of links, M", ylabel=f"longest {TIME_LABEL}")
    axes.set_title(f"The slowest networks on {nodes:d} nodes", fontsize=11)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(frameon=False)
    return figure


def scans_figure(results: Record) -> Figure:
    """The time against the clique size, with the slowest size of each scan named."""
    families = list(dict.fromkeys(scan["family"] for scan in results["scans"]))
    figure, (panels,) = new_figure(1, len(families), panel=(4.4, 3.5))
    for axes, family in zip(panels, families, strict=True):
        scans = [scan for scan in results["scans"] if scan["family"] == family]
        rule = scans[0]["rule"]
        for scan, (line, fill) in zip(scans, _SCAN_LINES, strict=False):
            style = {"color": RULE_COLOURS[rule], "marker": RULE_MARKERS[rule], "mfc": fill}
            label = f"N = {scan['nodes']:d}"
            axes.plot(scan["cliques"], scan["means"], line, lw=1, ms=4.5, label=label, **style)
            top = scan["slowest_clique"], max(scan["means"])
            axes.annotate(f"{top[0]:d}", top, (0, 6), textcoords="offset points", ha="center")
        axes.set(xlabel="nodes in a clique", ylabel=TIME_LABEL)
        axes.set_title(f"{safe_label(family)} under {rule}", fontsize=11)
        axes.set_ylim(0, 1.25 * axes.get_ylim()[1])
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend(frameon=False, loc="upper center", ncols=len(scans))
    return figure
