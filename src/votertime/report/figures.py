"""The report's figures, by the names of their files."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from votertime.model.rates import RULES
from votertime.plots import paper_large, paper_small
from votertime.studies.paper.results import Results

FIGURES: dict[str, Callable[[Results], Figure]] = {
    **{f"slowest-{rule}": partial(paper_small.gallery_figure, rule=rule) for rule in RULES},
    "time-against-links": paper_small.links_figure,
    "clique-scans": paper_small.scans_figure,
    "scaling": paper_large.curves_figure,
    "local-slopes": paper_large.slopes_figure,
    "forward-checks": paper_large.checks_figure,
}
