"""Simulated annealing on the surrogate, and the best networks one move away from a given one."""

from dataclasses import dataclass

import numpy as np

from votertime._numba.compiled import kernel
from votertime.search import graph6
from votertime.search.annealing.proposals import ANY_LINKS, draw, move, set_links
from votertime.search.annealing.surrogate import Surrogate, log_surrogate
from votertime.work import check_stop
from votertime.work.watch import advance

# Temperatures times N, for the surrogate's logarithm: a move changes it by the order of 1 / N.
_HOT, _COLD = 1.0, 0.01
# The last steps accept no loss at all. Among dense networks, a link is worth far less than 1 / N.
_QUENCHED_SHARE = 0.15
# At 62 nodes these take a fraction of a second, so that Ctrl-C is prompt.
_STEPS_IN_A_CALL = 128
# Networks whose surrogates agree to so many decimals are taken to be isomorphic.
_DECIMALS = 9
_STAY = -1.0


@dataclass(eq=False)
class Explorer:
    """Random moves that seek a high ``sign`` times the surrogate, with ``links`` links or any."""

    nodes: int
    links: int | None
    surrogate: Surrogate
    sign: int
    rng: np.random.Generator

    def __post_init__(self) -> None:
        self._stream = self.rng.integers(1, 2**63, 4, dtype=np.uint64)

    def anneal(self, steps: int, keep: int) -> list[str]:
        """Cool a random network, and name the ``keep`` best that came up, best first."""
        quenched = int(_QUENCHED_SHARE * steps)
        cooling = np.geomspace(_HOT, _COLD, steps - quenched) / self.nodes
        temperatures = np.append(cooling, np.zeros(quenched))
        return self._best_seen(self._random_network(), temperatures, keep)

    def neighbours(self, name: str, draws: int, keep: int) -> list[str]:
        """Name the ``keep`` best networks among some random moves from this one."""
        first, second = graph6.ends(self.nodes, graph6.parse(name))
        return self._best_seen(to_masks(self.nodes, first, second), np.full(draws, _STAY), keep)

    def _random_network(self) -> np.ndarray:
        """A random tree with random links added. If their number is free, its log is uniform."""
        n, later = self.nodes, np.arange(1, self.nodes)
        network = to_masks(n, later, self.rng.integers(later))
        links = self.links or round((n - 1) * (n / 2) ** self.rng.random())
        set_links(network, links, 0, self._stream)
        return network

    def _best_seen(self, network: np.ndarray, temperatures: np.ndarray, keep: int) -> list[str]:
        best: dict[float, np.ndarray] = {}
        links = self.links or ANY_LINKS
        for first in range(0, len(temperatures), _STEPS_IN_A_CALL):
            check_stop()
            part = temperatures[first : first + _STEPS_IN_A_CALL]
            tried, scores = np.empty((len(part), self.nodes), np.int64), np.empty(len(part))
            _walk(network, links, self.surrogate, self.sign, part, self._stream, tried, scores)
            best = dict(zip(scores.round(_DECIMALS).tolist(), tried, strict=True)) | best
            best = {score: best[score] for score in sorted(best, reverse=True)[:keep]}
            if part[0] != _STAY:
                advance(first / len(temperatures))
        names = (graph6.canonical(self.nodes, from_masks(masks)) for masks in best.values())
        return list(dict.fromkeys(names))


def to_masks(n: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Each node's neighbours as a bit mask, from the ends of the links."""
    masks = np.zeros(n, np.int64)
    np.bitwise_or.at(masks, np.append(first, second), 1 << np.append(second, first))
    return masks


def from_masks(masks: np.ndarray) -> np.ndarray:
    """The same network as a row of `graph6`."""
    first, second = graph6.pairs(len(masks))
    return (masks[first] >> second & 1).astype(np.uint8)


@kernel
def _walk(
    network: np.ndarray,
    links: int,
    surrogate: Surrogate,
    sign: int,
    temperatures: np.ndarray,
    stream: np.ndarray,
    tried: np.ndarray,
    scores: np.ndarray,
) -> None:
    """A Metropolis step at each temperature, with its proposal and score written down."""
    score = sign * log_surrogate(network, surrogate)
    for step, temperature in enumerate(temperatures):
        proposal, changed = tried[step], False
        for node in range(len(network)):
            proposal[node] = network[node]
        move(proposal, links, stream)
        for node in range(len(network)):
            changed |= proposal[node] != network[node]
        scores[step] = sign * log_surrogate(proposal, surrogate) if changed else score
        if temperature != _STAY and scores[step] - score >= temperature * np.log(draw(stream)):
            score = scores[step]
            for node in range(len(network)):
                network[node] = proposal[node]
