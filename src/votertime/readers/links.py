"""What every format's reader hands over, and the rules that make it a ``Network``."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime.errors import FileFormatError, InputError
from votertime.graphs.mirrors import without_mirror_images
from votertime.graphs.network import Network, Origin, counted, undirected_note
from votertime.graphs.suspicions import tie_values
from votertime.readers.options import Reading, broken, listed, option, quoted
from votertime.readers.values import Positions, clean_name

# As the name of the tie, this asks for a link in every row.
EVERY_ROW = "all"

Cells = Callable[[], Sequence[Any]]


@dataclass
class Links:
    """The links as a file lists them.

    ``directed`` is None when the file does not say. In a directed file, ``two_way`` marks the
    links that have no direction. ``weights`` holds the values of ``weight``, the one in use.
    ``attributes`` fetch each link's cell of the columns that could mark ties, and ``tied`` marks
    the links that the tie in use keeps.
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
    attributes: Mapping[str, Cells] = field(default_factory=dict)
    tied: NDArray[np.bool_] | None = None
    n_columns: int = 0  # Of an edge list.

    def only(self, kept: NDArray[np.bool_]) -> "Links":
        """Some of the links, among the same nodes."""

        def some(cells: Cells) -> list[Any]:
            return list(compress(cells(), kept))

        arrays = ("sources", "targets", "two_way", "weights", "lines", "tied")
        return replace(
            self,
            attributes={name: partial(some, cells) for name, cells in self.attributes.items()},
            **{name: array[kept] for name in arrays if (array := getattr(self, name)) is not None},
        )

    def weigh(self, values: NDArray[np.float64], reading: Reading) -> None:
        """Take the values of a format that has one, without a name, for each link."""
        self.available = ("weight",) if (values != 1).any() or reading.weight else ()
        self.attributes = {"weight": values.tolist}
        self.weight = choose_weight(self.available, reading.weight)
        self.choose_ties(reading)
        if self.weight:
            self.weights = values
        elif reading.tie is None:
            note_unused_values(values, reading)

    def choose_ties(self, reading: Reading) -> None:
        """Mark the links whose attribute ``reading.tie`` says that they are ties."""
        if reading.tie is None or self.tied is not None:
            return
        name = _find_name(tuple(self.attributes), reading.tie)
        if name is None and reading.tie == EVERY_ROW:
            return
        if name is None:
            known = f", only {listed(self.attributes)}" if self.attributes else ""
            raise InputError(
                f"it has no column or attribute {quoted(reading.tie)} to mark ties{known}. Name "
                "another, or omit --tie (tie=None)."
            )
        cells = self.attributes[name]()
        if reading.tie_words:
            values = _has_word(cells, reading.tie_words, name).astype(np.float64)
        else:
            values = tie_values(cells)
        if np.isnan(values).any():
            first = int(np.argmax(np.isnan(values)))
            raise broken(
                None if self.lines is None else self.lines[first],
                f"the tie {quoted(cells[first])} is not a number, yes or no. Correct it, or list "
                f"the values that are ties, as in {option('tie', f'{name}={cells[first]}')}.",
            )
        self.tied = values != 0
        if n_untied := np.count_nonzero(~self.tied):
            what = f"not {listed(reading.tie_words)}" if reading.tie_words else "0, no or blank"
            reading.note(
                f"Left out {counted(n_untied, 'listed pair')} whose {quoted(name)} is {what}."
            )
        note_unused_values(values[self.tied], reading)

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


def _has_word(cells: Sequence[Any], words: Sequence[str], name: str) -> NDArray[np.bool_]:
    def spelled(cell: Any) -> str:
        return clean_name(str(cell)).casefold().removesuffix(".0")

    found = list(map(spelled, cells))
    if unseen := [word for word in words if spelled(word) not in found]:
        raise InputError(
            f"{quoted(name)} is never {listed(unseen)}, only {listed(dict.fromkeys(found))}. "
            "Give --tie some of those."
        )
    return np.isin(found, list(map(spelled, words)))


def choose_weight(available: Sequence[str], wanted: str | None) -> str | None:
    """The weights that the user asks for; "weight" also stands for "value"."""
    if wanted is None:
        return None
    if (name := _find_name(available, wanted)) is not None:
        return name
    if available:
        raise InputError(
            f"it has no weights named {quoted(wanted)}, only {listed(available)}. "
            f"Name one of those, as in {option('weight', available[0])}."
        )
    raise InputError(f"it has no weights, {quoted(wanted)} or other. Omit --weight (weight=None).")


def _find_name(available: Sequence[str], wanted: str) -> str | None:
    if wanted in available:
        return wanted
    by_folded = {name.casefold(): name for name in reversed(available)}
    return by_folded.get(wanted.casefold(), by_folded.get("value") if wanted == "weight" else None)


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
        reading.note(
            "Links of weight 0 count like any other, unless the weights are used or --tie NAME "
            "(tie='NAME') leaves them out."
        )


def build_network(links: Links, name: str, reading: Reading) -> Network:
    if len(links.labels) == 0:
        raise FileFormatError("it holds no nodes. Give a file with at least one link.")
    links.choose_ties(reading)
    if links.tied is not None:
        links = links.only(links.tied)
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
        has_loops = reading.loops and bool((sources == targets).any())
        reading.note(undirected_note(has_loops and weights is not None))
    elif not directed and weights is not None:
        kept, said = without_mirror_images(sources, targets, weights, "--directed (directed=True)")
        reading.notes += said
        sources, targets, weights = sources[kept], targets[kept], weights[kept]
    return Network.from_links(
        links.labels,
        sources,
        targets,
        weights,
        directed=directed,
        loops=reading.loops,
        notes=reading.notes,
        origin=Origin(name, links.format, links.weight, links.available),
    )


def _check_weights(links: Links, reading: Reading) -> None:
    if links.weights is None:
        if links.available and reading.tie is None:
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


def note_count(declared: Mapping[str, int], found: Mapping[str, int], reading: Reading) -> None:
    """Point out a file that holds less than it announces, as one that was cut short does."""
    for noun, number in declared.items():
        if found[noun] < number:
            reading.note(
                f"The file announces {counted(number, noun)} but lists {found[noun]:,}. "
                "It may be cut short."
            )
