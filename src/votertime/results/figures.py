"""The commands' figures, each of several results. Importing this loads matplotlib."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from votertime.plots.rewiring import PANEL
from votertime.plots.scaling import Curve, times_and_slopes
from votertime.plots.search import gallery_figure
from votertime.plots.steady import states_figure
from votertime.plots.style import new_figure, safe_label
from votertime.results.fits import slope_text
from votertime.results.fixation import Fixation, FixationTable
from votertime.results.rewiring import Rewiring
from votertime.results.search import SearchResult
from votertime.results.simulation import Simulation
from votertime.results.steady import SteadyState

# With one M, the runners-up are drawn too, up to this rank.
_MOST_RANKS = 20


def fixation_figure(results: Sequence[Fixation], title: str) -> Figure:
    """The probabilities beside their ratios to the complete graph's."""
    figure, ((plain, ratios),) = new_figure(1, 2, panel=(4.6, 3.8), sharex=True)
    table = FixationTable(tuple(results))
    table.plot(plain)
    table.plot(ratios, relative=True)
    figure.suptitle(f"{safe_label(title)}; {results[0].start_text()}")
    return figure


def simulation_figure(results: Sequence[Simulation], title: str) -> Figure:
    """A column for each rule: how the runs ended, above the trajectories if there are any."""
    followed = any(result.trajectories for result in results)
    figure, grid = new_figure(1 + followed, len(results), panel=(4.6, 3.2))
    figure.suptitle(safe_label(title, 50 * len(results)))
    for column, result in zip(grid.T, results, strict=True):
        result.plot(column[0])
        if followed:
            result.plot(column[1], trajectories=True)
    return figure


def rewiring_figure(results: Sequence[Rewiring], title: str) -> Figure:
    """A panel for each rule."""
    figure, grid = new_figure(1, len(results), panel=PANEL)
    figure.suptitle(safe_label(title, 80 * len(results)))
    for axes, result in zip(grid.flat, results, strict=True):
        result.plot(axes)
    return figure


def steady_figure(states: Sequence[SteadyState], title: str) -> Figure:
    return states_figure([state._drawn() for state in states], title)


def scaling_figure(curves: Sequence[Curve]) -> Figure:
    exponents = [slope_text(curve["exponent"], curve["exponent_stderr"]) for curve in curves]
    return times_and_slopes(curves, exponents)


def search_figure(result: SearchResult) -> Figure:
    """The times against M or the clique size, above a gallery of the winners for each rule."""
    if curves := result._curves():
        galleries = [result.winners(rule) for rule in result.rules]
    else:
        galleries = [[x for x in result if x.rule == rule][:_MOST_RANKS] for rule in result.rules]
    if mixed := len(galleries) > 1 and all(len(gallery) == 1 for gallery in galleries):
        galleries = [[gallery[0] for gallery in galleries]]
    sections = [[result._panel(found, mixed) for found in gallery] for gallery in galleries]
    # Without the curves, it falls to the headings to say local or global.
    return gallery_figure(sections, result.goal.capitalize() if curves else result.title, curves)
