"""The nine curves, their local slopes and their checks, from the content of results.json."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from votertime.graphs import families
from votertime.model.rules import RULES
from votertime.paper import printed
from votertime.paper.claims.claim import name_of, order_text
from votertime.paper.comparison import Record, curve_of
from votertime.plots.scaling import TIME_LABEL, columns, draw_slopes, label_sizes
from votertime.plots.search import draw_network
from votertime.plots.style import RULE_COLOURS, new_figure, rule_style, rule_title

_FAMILIES = tuple(printed.ORDERS)
_NODES_IN_SKETCH = 12
_THEORY_LINE: Record = {"color": "0.25", "linestyle": "--", "linewidth": 0.9}
_PAPER_LINE: Record = {"color": "0.25", "linestyle": ":", "linewidth": 1.3}
# Curves of one order end close together, so their labels move apart to this many decades.
_LABEL_GAP = 0.6


def _legend(figure: Figure, *more: Line2D) -> None:
    rules = [Line2D([], [], ls="none", **rule_style(rule)) for rule in RULES]
    labels = [rule_title(rule) for rule in RULES]
    labels += [str(line.get_label()) for line in more]
    handles = [*rules, *more]
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)


def curves_figure(results: Record) -> Figure:
    """Time against N, with the power that the theory predicts drawn through each last point."""
    figure, (panels,) = new_figure(1, len(_FAMILIES), panel=(3.6, 3.9), sharey=True)
    for axes, family in zip(panels, _FAMILIES, strict=True):
        ends = []
        for rule in RULES:
            nodes, means, errors = columns(curve_of(results, family, rule)["points"])
            order = results["theory"]["orders"][family][rule]
            axes.errorbar(nodes, means, errors, ls="none", **rule_style(rule))
            line = means[-1] * (nodes / nodes[-1]) ** order[0]
            axes.plot(nodes, line, **_THEORY_LINE | {"color": RULE_COLOURS[rule]})
            ends.append((means[-1], order_text(order), rule))
        _label_ends(axes, nodes[-1], ends)
        axes.set(yscale="log", title=name_of(family), xlim=(0.75 * nodes[0], 2 * nodes[-1]))
        label_sizes(axes)
        sketch = families.family(family, _NODES_IN_SKETCH).to_networkx()
        draw_network(axes.inset_axes((0.02, 0.62, 0.38, 0.38)), sketch, colour="0.2")
    panels[0].set_ylabel(TIME_LABEL)
    panels[0].set_ylim(1, 3 * panels[0].get_ylim()[1])
    _legend(figure, Line2D([], [], label="order from theory", **_THEORY_LINE))
    return figure


def _label_ends(axes: Axes, nodes: float, ends: list[tuple[float, str, str]]) -> None:
    height = 0.0
    for time, text, rule in sorted(ends):
        height = max(time, height * 10**_LABEL_GAP)
        axes.text(1.25 * nodes, height, text, color=RULE_COLOURS[rule], va="center")


def slopes_figure(results: Record) -> Figure:
    """Each curve's local slopes, between the order from theory and the exponent in the paper."""
    figure, grid = new_figure(len(_FAMILIES), len(RULES), panel=(3.4, 2.3), sharex=True)
    for row, family in zip(grid, _FAMILIES, strict=True):
        for axes, rule in zip(row, RULES, strict=True):
            axes.axhline(results["theory"]["orders"][family][rule][0], **_THEORY_LINE)
            for *case, limit, exponent in printed.EXPONENTS:
                if case == [family, rule] and limit == printed.LARGEST_SIMULATED:
                    axes.axhline(exponent, **_PAPER_LINE)
            draw_slopes(axes, curve_of(results, family, rule), ms=4, mfc=None)
            axes.set_title(f"{name_of(family)}, {rule}", fontsize=10)
            axes.margins(y=0.12)
            axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    for axes in grid[-1]:
        label_sizes(axes)
    grid[0, 0].set_xlim(left=min(curve["points"][0]["nodes"] for curve in results["curves"]))
    for axes in grid[:, 0]:
        axes.set_ylabel("local slope")
    lines = [
        Line2D([], [], label="order from theory", **_THEORY_LINE),
        Line2D([], [], label="exponent fitted in the paper", **_PAPER_LINE),
    ]
    figure.legend(handles=lines, loc="outside lower center", ncols=2, frameon=False)
    return figure


def checks_figure(results: Record) -> Figure:
    """The mean of forward runs, relative to the curve that they check."""
    widths = [len(curve_of(results, family, "vm")["forward_checks"]) + 1 for family in _FAMILIES]
    figure, (panels,) = new_figure(
        1, len(widths), panel=(3.6, 3.2), sharey=True, width_ratios=widths
    )
    for axes, family in zip(panels, _FAMILIES, strict=True):
        axes.axhline(1, color="0.6", linewidth=0.8)
        curves = [curve_of(results, family, rule) for rule in RULES]
        places = sorted({check["nodes"] for curve in curves for check in curve["forward_checks"]})
        for shift, rule, curve in zip((-0.24, 0, 0.24), RULES, curves, strict=True):
            nodes, means, errors = columns(curve["forward_checks"])
            sizes, times, time_errors = columns(curve["points"])
            checked = np.isin(sizes, nodes)
            ratio = means / times[checked]
            error = np.hypot(errors, time_errors[checked]) / times[checked]
            axes.errorbar(
                np.searchsorted(places, nodes) + shift, ratio, error, ls="none", **rule_style(rule)
            )
        axes.set(title=name_of(family), xlabel="number of nodes, N", xlim=(-0.6, len(places) - 0.4))
        axes.set_xticks(range(len(places)), [f"{size:,d}" for size in places], fontsize=9)
    panels[0].set_ylabel("forward mean / our value")
    _legend(figure)
    return figure
