"""The paper's figures of small networks, drawn from the content of results.json."""

import math

import networkx as nx
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from votertime.model.rules import RULES
from votertime.paper.comparison import Record, searches_of
from votertime.plots.scaling import TIME_LABEL
from votertime.plots.search import draw_network
from votertime.plots.style import RULE_COLOURS, RULE_MARKERS, new_figure, rule_title, safe_label

_COLUMNS = 8
_PANEL = (1.35, 1.5)
_HEADING = 0.25  # of a panel's height
_SCAN_LINES = (("--", "white"), ("-", None))


def gallery_figure(results: Record, rule: str) -> Figure:
    """The slowest network for each number of links."""
    searches = searches_of(results, rule)
    rows = math.ceil(len(searches) / _COLUMNS)
    # Placed by hand: an automatic layout of this many panels takes seconds.
    height = rows + _HEADING
    figure = Figure(figsize=(_PANEL[0] * _COLUMNS, _PANEL[1] * height))
    heading = f"Slowest networks on {searches[0]['nodes']:d} nodes: {rule_title(rule)}"
    figure.suptitle(heading, y=1 - 0.05 / height)
    for place, found in enumerate(searches):
        row, column = divmod(place, _COLUMNS)
        box = (
            (column + 0.04) / _COLUMNS,
            (rows - row - 0.97) / height,
            0.92 / _COLUMNS,
            0.7 / height,
        )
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
    figure, (panels,) = new_figure(1, len(RULES), panel=(3.6, 3.4))
    for axes, rule in zip(panels, RULES, strict=True):
        searches = searches_of(results, rule)
        style = {"color": RULE_COLOURS[rule], "marker": RULE_MARKERS[rule], "ms": 4}
        links = [found["links"] for found in searches]
        axes.plot(links, [found["mean"] for found in searches], lw=1, label="slowest", **style)
        if short := [found for found in searches if found["climb_mean"] < found["mean"]]:
            ends = [found["links"] for found in short], [found["climb_mean"] for found in short]
            axes.plot(*ends, "x", color="0.2", ms=4, mew=0.8, label="hill climb, if less")
            axes.legend(frameon=False, fontsize="small", loc="upper right")
        axes.set(xlabel="number of links, M", title=rule_title(rule))
        axes.margins(y=0.16)
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    panels[0].set_ylabel(TIME_LABEL)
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
