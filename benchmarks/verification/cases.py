"""The table of cases. Every estimator meets each one of a kind that it takes."""

# One line for each case reads as a table.
# ruff: noqa: E501

import math
from functools import partial

from benchmarks.verification.case import Case
from benchmarks.verification.networks import (
    branching_tree,
    chain_of_command,
    communities,
    fed_by_a_root,
    followers,
    looped,
    looped_follower,
    looped_pendant,
    out_tree,
    root_with_arc_back,
    scale_free,
    scale_free_communities,
    slow_clique,
    slow_node_by_hubs,
    slow_pair_by_hubs,
)

_ONE = {0: 1}
_WHOLE_RUNS = ("forward", "forward-zealots", "simulate")
# A win against hundreds of fitter residents is too rare to estimate quickly.
_WINS = ("fixation",)
# With no remainder, one walker makes a billion jumps while the other waits on a link of 1e-8.
_EVERY_JUMP = ("dual-openings",)

# Guards widen these intervals on purpose, but not without end.
_familiar = partial(Case, seeds=300, seconds=2, quick=10, widest=2.5)
# These stand in for large networks, where twins are no help.
_twinless = partial(Case, seeds=1600, seconds=6, too_dear=_WHOLE_RUNS, normal=True, reference=0.001)
_calibration = partial(Case, seeds=2000, seconds=math.inf, quick=1000, normal=True)
_conversion = partial(Case, zealots=_ONE, start=0)

# fmt: off
_NEUTRAL = [
    Case("drawn-barbell", "barbell:21", "vm", start="independent:0.5", quick=10),
    Case("drawn-seldom", (slow_clique, 1, 30, 1e-3), "ld", start="independent:0.002"),
    _familiar("double-star-10", "double-star:10", "ip", precision=0.05),
    _familiar("double-star-40", "double-star:40", "ip", precision=0.01, too_dear=_WHOLE_RUNS),
    _familiar("barbell-1%", "barbell:21", "vm", precision=0.01, quick=0),
    _familiar("barbell-10%", "barbell:21", "vm"),
    _familiar("barbell-20%", "barbell:21", "vm", precision=0.2),
    _familiar("lollipop-dissenter", "lollipop:20", "ld", start=1, precision=0.01, too_dear=_WHOLE_RUNS),
    _familiar("clique-dissenter", "complete:50", "vm", start=1, precision=0.2),
    Case("double-star-400", "double-star:400", "ip", precision=0.01, quick=10, too_dear=(*_WHOLE_RUNS, "dual-openings")),
    Case("barbell-90", "barbell:90", "vm", precision=0.01, reference=0.0005, quick=10, too_dear=_WHOLE_RUNS),
    _twinless("log-normal-weights", (scale_free, 2, 1.5), "ld", precision=0.05),
    _twinless("scale-free-communities", (scale_free_communities,), "vm", precision=0.05),
    _twinless("scale-free-1%", (scale_free,), "ip", precision=0.01),
    _twinless("scale-free-5%", (scale_free,), "ip", precision=0.05),
    _twinless("scale-free-slow-node", (scale_free, 2, 0, 0.005), "ld", precision=0.02),
    _twinless("scale-free-tree", (scale_free, 1), "ip", precision=0.05),
    Case("slow-node", (slow_clique, 1, 30, 1e-3), "ld"),
    Case("slow-node-dissenter", (slow_clique, 1, 60, 1e-3), "ld", start=1, precision=0.2),
    Case("slow-node-reached-later", (slow_clique, 1, 20, 1e-4), "ld", start={5}, precision=0.2, quick=10),
    Case("slow-node-reached-later-1e-8", (slow_clique, 1, 20, 1e-8), "ld", start={5}, precision=0.2, too_dear=_EVERY_JUMP),
    Case("slow-node-by-hubs", (slow_node_by_hubs, 3, 100, 1e-4), "ip", start={2}, precision=0.2),
    Case("slow-pair", (slow_clique, 2, 30, 1e-4), "vm", start=1, precision=0.2),
    Case("slow-pair-reached-later", (slow_clique, 2, 20, 1e-3), "vm", start={5}, precision=0.2, quick=10),
    Case("slow-clique", (slow_clique, 4, 30, 1e-3), "ip", start=2),
    Case("communities", (communities, 10, 20, 1e-3), "vm"),
    Case("communities-dissenter", (communities, 10, 20, 1e-3), "ld", start={29}, precision=0.2),
    Case("out-tree-dissenter", (out_tree, 300, 2), "vm", start=1, precision=0.05),
    Case("root-with-arc-back", (root_with_arc_back, 30, 1e-4), "ld", start=1, quick=10),
    Case("followers", (followers, 3, 30, 1e-4), "vm", start={10}, precision=0.2),
    Case("chain-of-command", (chain_of_command, 1, 10, 1e-4), "ld", start=set(range(2, 12)), quick=10),
    Case("chain-of-command-pair", (chain_of_command, 2, 10, 1e-5), "vm", start=set(range(3, 13)), precision=0.05),
    Case("hub-dissenter", "star:100", "vm", start=1),
    Case("hub-alone", "star:60", "ip", start={0}, precision=0.2, seconds=10),
    Case("loops-on-star", (looped, "star:20", 40, 5), "ip"),
    Case("heavy-loop-dissenter", (looped, "complete:20", 1e6, 0), "vm", start=1, precision=0.2),
    Case("heavy-loop-reached-later", (looped, "complete:20", 1e6, 0), "ip", start={5}, precision=0.2),
    Case("heavy-loops-everywhere", (looped, "lollipop:12", 1e6), "ld", start=1),
]

_ZEALOTS = [
    _conversion("zealot-on-lollipop", "lollipop:10", "vm", zealots={9: 1}),
    _conversion("zealot-on-weak-link", (slow_clique, 1, 10, 1e-3), "vm", precision=0.2),
    _conversion("zealot-and-slow-node", (slow_clique, 1, 100, 1e-5), "ld", zealots={5: 1}, start=99, precision=0.2, quick=10),
    _conversion("zealot-and-slow-pair", (slow_clique, 2, 20, 1e-4), "vm", zealots={5: 1}, start=set(range(21)), precision=0.2, quick=10),
    _conversion("zealot-nearly-won", "star:100", "vm", zealots={99: 1}, start=98, quick=10),
    _conversion("zealot-root", (out_tree, 100, 2), "ip", precision=0.05),
    _conversion("zealot-and-heavy-loop", (looped, "complete:20", 1e6, 0), "vm", zealots={5: 1}, start=set(range(19)), precision=0.2),
]

_SELECTION = [
    Case("drawn-star", "star:20", "ip", start="independent:0.2", fitness=1.3, quick=10),
    Case("drawn-unfit", "lollipop:12", "vm", start="independent:0.1", fitness=0.6, quick=10),
    Case("drawn-weak-bridge", (communities, 3, 3, 0.003), "vm", start="independent:0.1", fitness=1.4, quick=10),
    Case("drawn-slow-node", (slow_clique, 1, 30, 1e-3), "ld", start="independent:0.05", fitness=1.2),
    Case("drawn-nearly-won", "star:12", "ip", start="independent:0.999", fitness=0.8),
    Case("clique-fit", "complete:60", "ip", start=1, fitness=1.2, precision=0.05, quick=10),
    Case("clique-unfit", "complete:8", "ld", start=1, fitness=0.3, quick=10),
    Case("weak-bridge", (communities, 3, 3, 0.003), "vm", start=1, fitness=1.4, quick=10),
    Case("pendant-unfit", "lollipop:200,clique=199", "ip", start=1, fitness=0.5, precision=0.05, seconds=20, too_dear=_WINS),
    Case("pendant-unfit-coarse", "lollipop:200,clique=199", "ip", start=1, fitness=0.5, precision=0.2, seconds=5, quick=15, too_dear=_WINS),
    Case("slow-node-unfit", (slow_node_by_hubs, 3, 3000, 1e-3), "ld", start=1, fitness=0.5, precision=0.05, seconds=5, quick=5, too_dear=_WINS),
    Case("branching-tree", (branching_tree, 5000, 2), "vm", start=1, fitness=1.1, precision=0.01, seconds=5, quick=6, known={"probability": 1 / 15_001}),
    Case("out-tree-fit", (out_tree, 3000, 2), "vm", start=1, fitness=1.1),
    Case("star-nearly-won", "star:100", "vm", start=99, fitness=0.9, seeds=1000, seconds=30, quick=60),
    Case("star-nearly-won-fit", "star:40", "ip", start=39, fitness=3),
    Case("star-nearly-neutral", "star:30", "ip", start=1, fitness=1.001, precision=0.2),
    Case("star-temperature", "star:30", "ip", start="temperature", fitness=1.5),
    Case("clique-nearly-neutral", "complete:40", "vm", start=1, fitness=0.999),
    Case("clique-very-fit", "complete:40", "ip", start=1, fitness=1000, precision=0.05),
    Case("clique-very-unfit", "complete:6", "ip", start=1, fitness=1e-6),
    Case("clique-nearly-won-unfit", "complete:30", "ld", start=29, fitness=0.01),
    Case("slow-node-fit", (slow_clique, 1, 100, 1e-4), "ld", start=1, fitness=2),
    Case("slow-node-temperature", (slow_clique, 1, 30, 1e-4), "ld", start="temperature", fitness=0.8, precision=0.2, quick=5),
    Case("slow-node-reached-later-unfit", (slow_clique, 1, 15, 1e-5), "ld", start={5}, fitness=0.6, quick=5),
    Case("slow-node-reached-later-unfit-1e-8", (slow_clique, 1, 20, 1e-8), "ld", start={5}, fitness=0.5, precision=0.2),
    Case("slow-node-nearly-won", (slow_clique, 1, 200, 1e-4), "ld", start=200, fitness=2),
    Case("slow-pair-unfit", (slow_clique, 2, 40, 1e-4), "vm", start=1, fitness=0.7, precision=0.2),
    Case("slow-clique-very-fit", (slow_clique, 4, 30, 1e-3), "ip", start={20}, fitness=50),
    Case("communities-fit", (communities, 10, 20, 1e-4), "vm", start=1, fitness=1.5),
    Case("communities-unfit", (communities, 8, 16, 1e-5), "ip", start={23}, fitness=0.5, precision=0.2),
    Case("communities-nearly-won", (communities, 5, 5, 1e-3), "ld", start=9, fitness=3, precision=0.2, quick=10),
    Case("communities-nearly-won-1e-8", (communities, 12, 12, 1e-8), "vm", start=23, fitness=2, quick=5),
    Case("held-by-selection", (fed_by_a_root, 6, 1e-3), "ld", start={1}, fitness=5, precision=0.2, quick=5),
    Case("held-by-selection-1e-10", (fed_by_a_root, 18, 1e-10), "ld", start={1}, fitness=5),
    Case("out-tree-unfit", (out_tree, 300, 2), "ip", start=1, fitness=0.5),
    Case("root-with-arc-back-fit", (root_with_arc_back, 6, 1e-3), "ld", start=1, fitness=1.5),
    Case("root-with-arc-back-temperature", (root_with_arc_back, 10, 1e-3), "ld", start="temperature", fitness=1.1, precision=0.2),
    Case("followers-unfit", (followers, 3, 20, 1e-4), "vm", start={10}, fitness=0.7, precision=0.2),
    Case("loops-on-star-temperature", (looped, "star:20", 100, 10), "ip", start="temperature", fitness=1.2),
    Case("loops-on-clique-fit", (looped, "complete:30", 100, 10), "vm", start=1, fitness=2, quick=5),
    Case("heavy-loop-fit", (looped, "complete:20", 1e6, 0), "vm", start=1, fitness=1.5, precision=0.2),
    Case("heavy-loop-unfit", (looped, "complete:10", 1e6, 0), "ip", start=1, fitness=0.7, precision=0.2),
    Case("heavy-loop-holds-the-pace", (looped, "complete:20", 1e6, 0), "ld", start=1, fitness=3, precision=0.2),
    Case("held-by-its-loop", (looped_follower, 10, 2e-4), "vm", start={2}, fitness=30, quick=20, too_dear=("fixation", "selection-time")),
    Case("late-win-from-a-loop", (looped_pendant, 20, 1e4), "vm", start={5}, fitness=0.4, precision=0.2),
    Case("heavy-loops-everywhere-fit", (looped, "star:12", 1e6), "vm", start=1, fitness=1.5),
]

_STEADY = [
    Case("noisy-slow-pair", (slow_pair_by_hubs, 3, 2000, 1e-5), "vm", noise=1e-5, precision=0.05, seconds=40),
    Case("noisy-slow-pair-coarse", (slow_pair_by_hubs, 3, 2000, 1e-5), "vm", noise=1e-5, precision=0.2, seconds=15, quick=100),
    Case("noisy-slow-node", (slow_node_by_hubs, 3, 300, 1e-5), "ld", noise=1e-5),
    Case("noisy-slow-clique", (slow_clique, 4, 60, 1e-4), "vm", noise=1e-4),
    Case("noisy-slow-node-1e-6", (slow_clique, 1, 100, 1e-6), "ld", noise=1e-6, precision=0.2),
    Case("noisy-communities", (communities, 4, 8, 1e-3), "vm", noise=1e-3, precision=0.2),
    Case("noisy-hub", "star:100", "ip", noise=1e-4, precision=0.2),
    Case("noisy-out-tree", (out_tree, 300, 2), "vm", noise=1e-4, quick=10),
    Case("noisy-followers", (followers, 3, 60, 1e-4), "vm", noise=1e-4),
    Case("strong-noise", "bipartite:200,side=5", "ld", noise=0.5, precision=0.05),
    Case("opposed-zealots", (communities, 10, 20, 1e-3), "vm", zealots={2: 1, 29: 0}, quick=10),
    Case("opposed-zealot-on-weak-link", (slow_clique, 1, 30, 1e-3), "vm", zealots={0: 1, 5: 0}, precision=0.2),
    Case("zealot-and-weak-noise", "star:50", "vm", zealots=_ONE, noise=1e-4),
    Case("noisy-heavy-loop", (looped, "complete:30", 1e6, 0), "vm", noise=1e-4),
]

# Cheap, and with tight error bars: only here can a bar that is a little short be seen.
REMAINDER_CALIBRATION = _calibration("calibration", "cycle:12", "vm", precision=0.01)
FORWARD_CALIBRATION = _calibration("calibration", "complete:12", "vm", precision=0.04)
OPENINGS_CALIBRATION = _calibration("calibration", "complete:50", "vm", precision=0.01)
ZEALOTS_CALIBRATION = _calibration("calibration", "complete:5", "vm", zealots=_ONE, start=0, precision=0.03)
FIXATION_CALIBRATION = _calibration("calibration", "complete:4", "ip", start=1, fitness=1.5, precision=0.02)
TIME_CALIBRATION = _calibration("calibration", "complete:4", "ip", start=2, fitness=1.5, precision=0.01)
STEADY_CALIBRATION = _calibration("calibration", "complete:5", "vm", noise=0.3, precision=0.01)
# fmt: on

CASES = [*_NEUTRAL, *_ZEALOTS, *_SELECTION, *_STEADY]
