"""The report's figures, by the names of their files."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from votertime.model.rules import RULES
from votertime.paper.figures import large, small
from votertime.paper.results import Results

FIGURES: dict[str, Callable[[Results], Figure]] = {
    **{f"slowest-{rule}": partial(small.gallery_figure, rule=rule) for rule in RULES},
    "time-against-links": small.links_figure,
    "clique-scans": small.scans_figure,
    "scaling": large.curves_figure,
    "local-slopes": large.slopes_figure,
    "forward-checks": large.checks_figure,
}
