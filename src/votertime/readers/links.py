"""What every format's reader hands over, and the rules that make it a ``Network``."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime.errors import FileFormatError, InputError
from votertime.graphs.network import Network, Origin, counted
from votertime.readers.options import Reading, broken, listed, option, quoted
from votertime.readers.values import Positions


@dataclass
class Links:
    """The links as a file lists them.

    ``directed`` is None when the file does not say. In a directed file, ``two_way`` marks the
    links that have no direction. ``weights`` holds the values of ``weight``, the one in use.
    """

    format: str
    labels: Sequence[Hashable]
    sources: Positions
    targets: Positions
    directed: bool | None = None
    two_way: NDArray[np.bool_] | None = None
    available: tuple[str, ...] = ()
    weight: str | None = None
    weights: NDArray[np.float64] | None = None
    lines: NDArray[Any] | None = None

    def declare(self, one_way: NDArray[np.bool_], reading: Reading) -> None:
        """Take the direction from a file that gives one for each link."""
        self.directed = bool(one_way.any())
        if self.directed and not one_way.all():
            self.two_way = ~one_way
            if reading.directed is not False:
                reading.note(
                    "The file mixes directed and undirected links: read "
                    f"{counted(self.two_way.sum(), 'undirected link')} as two arcs each."
                )


def choose_weight(available: Sequence[str], wanted: str | None) -> str | None:
    """The weights that the user asks for; "weight" also stands for "value"."""
    if wanted is None or wanted in available:
        return wanted
    by_folded = {name.casefold(): name for name in reversed(available)}
    for name in (wanted.casefold(), "value") if wanted == "weight" else (wanted.casefold(),):
        if name in by_folded:
            return by_folded[name]
    if available:
        raise InputError(
            f"it has no weights named {quoted(wanted)}, only {listed(available)}. "
            f"Name one of those, as in {option('weight', available[0])}."
        )
    raise InputError(f"it has no weights, {quoted(wanted)} or other. Omit --weight (weight=None).")


def likely_weight(available: Sequence[str]) -> str | None:
    """The one of a file's numeric attributes that is plainly its weight, if any is."""
    named = [name for name in available if name.lower() in ("weight", "value")]
    return named[0] if named else available[0] if len(available) == 1 else None


def note_unused_values(values: NDArray[np.float64], reading: Reading) -> None:
    """Point out links that count although their unused weights may mean "no link"."""
    if (values < 0).any():
        reading.note(
            "Links with a negative weight count like any other. If they are not links, remove them."
        )
    if (values == 0).any():
        reading.note("Links of weight 0 count like any other, unless the weights are used.")


def build_network(links: Links, name: str, reading: Reading) -> Network:
    if len(links.labels) == 0:
        raise FileFormatError("it holds no nodes. Give a file with at least one link.")
    _check_weights(links, reading)
    directed = bool(links.directed) if reading.directed is None else reading.directed
    sources, targets, weights = links.sources, links.targets, links.weights
    if directed and links.two_way is not None:
        back = links.two_way & (sources != targets)
        sources = np.concatenate([links.sources, links.targets[back]])
        targets = np.concatenate([links.targets, links.sources[back]])
        weights = None if weights is None else np.concatenate([weights, weights[back]])
    elif directed and links.directed is False:
        reading.note("The file declares no direction for its links; read each as one arc.")
    elif not directed and links.directed:
        reading.note("Ignored the directions of the links.")
    elif not directed and weights is not None:
        kept = _without_mirror_images(links, weights, reading)
        sources, targets, weights = sources[kept], targets[kept], weights[kept]
    return Network.from_links(
        links.labels,
        sources,
        targets,
        weights,
        directed=directed,
        notes=reading.notes,
        origin=Origin(name, links.format, links.weight, links.available),
    )


def _check_weights(links: Links, reading: Reading) -> None:
    if links.weights is None:
        if links.available:
            way = option("weight", likely_weight(links.available) or links.available[0])
            reading.note(
                f"The file has weights that are not used ({listed(links.available)}): every "
                f"link counts as 1. Use them with {way}."
            )
    elif len(negative := np.flatnonzero(links.weights < 0)):
        first = negative[0]
        raise broken(
            None if links.lines is None else links.lines[first],
            f"the link from {quoted(links.labels[links.sources[first]])} to "
            f"{quoted(links.labels[links.targets[first]])} has the negative weight "
            f"{links.weights[first]:g} ({counted(len(negative), 'link')} in all). Weights are "
            "rates of influence: correct them, or omit --weight (weight=None).",
        )


def _without_mirror_images(
    links: Links, weights: NDArray[np.float64], reading: Reading
) -> NDArray[np.bool_] | slice:
    """The links to keep, so that one listed from both of its ends is not counted twice."""
    shape = (len(links.labels),) * 2
    arcs = sparse.csr_array((weights, (links.sources, links.targets)), shape=shape)
    forward, backward = sparse.triu(arcs, 1, format="csr"), sparse.tril(arcs, -1).T.tocsr()
    both = (forward != 0).multiply(backward != 0).tocsr()
    if both.nnz == 0:
        return slice(None)
    pairs = counted(both.nnz, "pair")
    all_mirrored = both.nnz == forward.nnz == backward.nnz
    # Where lines repeat, they are events to add up, and equal sums are a coincidence.
    is_event_list = arcs.nnz < len(weights) and not all_mirrored
    equal = np.allclose(forward.multiply(both).data, backward.multiply(both).data, 1e-12, 0)
    if is_event_list or not equal:
        reading.note(
            f"Added up the weights of the two directions of {pairs} listed both ways. "
            "Keep them apart with --directed (directed=True)."
        )
        return slice(None)
    reading.note(f"Counted the weight once for {pairs} listed both ways with the same weight.")
    return (links.sources <= links.targets) | ~both[links.targets, links.sources]


def note_count(declared: Mapping[str, int], found: Mapping[str, int], reading: Reading) -> None:
    """Point out a file that holds less than it announces, as one that was cut short does."""
    for noun, number in declared.items():
        if found[noun] < number:
            reading.note(
                f"The file announces {counted(number, noun)} but lists {found[noun]:,}. "
                "It may be cut short."
            )
