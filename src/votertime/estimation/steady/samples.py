"""Exact samples of whole configurations, drawn in pieces."""

import base64
from collections.abc import Hashable
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.limits import require_memory
from votertime.solvers.steady.sampler import StoppingWalkers
from votertime.work import Execution, piece_seed, run_pieces
from votertime.work.ledger import Json

# A piece of this many nodes in all takes 0.02 to 0.3 s on preferential attachment.
_NODES_A_PIECE = 200_000
_MOST_SAMPLES_A_PIECE = 500
_SAMPLE_STREAM = 3


class SampleTable:
    """Room for the samples, which hold the opinions themselves. The first ``done`` are drawn."""

    def __init__(self, count: int, n_nodes: int, opinions: tuple[Hashable, ...]) -> None:
        whole = all(type(name) is int and abs(name) < 2**31 for name in opinions)
        self._names = np.fromiter(opinions, np.int32 if whole else object)
        require_memory(
            self._names.itemsize * count * n_nodes,
            f"A table of {count:,} samples of {n_nodes:,} nodes",
            "Ask for fewer with --samples (samples=).",
        )
        self._rows = np.empty((count, n_nodes), dtype=self._names.dtype)
        self.done = 0

    @property
    def drawn(self) -> NDArray[Any]:
        return self._rows[: self.done]

    def fill(self, walkers: StoppingWalkers, seed: int, job: Json, execution: Execution) -> None:
        count, n_nodes = self._rows.shape
        size = min(max(_NODES_A_PIECE // n_nodes, 1), _MOST_SAMPLES_A_PIECE)
        pieces = ([first, min(size, count - first)] for first in range(0, count, size))
        shared = (walkers, piece_seed(seed, _SAMPLE_STREAM))
        with closing(run_pieces(_draw, shared, pieces, job=job, execution=execution)) as results:
            for text in results:
                numbers = _unpacked(text, len(self._names), n_nodes)
                self._rows[self.done : self.done + len(numbers)] = self._names[numbers]
                self.done += len(numbers)
                execution.report("samples", self.done / count)


def _draw(shared: tuple[StoppingWalkers, int], piece: list[int]) -> str:
    """A piece's result is JSON, so it is base 64: a bit a node for two opinions, or else bytes."""
    walkers, seed = shared
    numbers = walkers.configurations(seed, *piece)
    n_opinions = walkers.fluctuations.driven.n_opinions
    packed = numbers.astype(_number_type(n_opinions))
    return base64.b64encode(
        np.packbits(packed, axis=1).data if n_opinions <= 2 else packed.data
    ).decode()


def _unpacked(text: str, n_opinions: int, n_nodes: int) -> NDArray[Any]:
    packed = np.frombuffer(base64.b64decode(text), _number_type(n_opinions))
    if n_opinions <= 2:
        return np.unpackbits(packed.reshape(-1, (n_nodes + 7) // 8), axis=1, count=n_nodes)
    return packed.reshape(-1, n_nodes)


def _number_type(n_opinions: int) -> str:
    return "u1" if n_opinions <= 256 else "<u4"
