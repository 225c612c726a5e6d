"""The families by name, and the text that picks one of them."""

import difflib
import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Self

from votertime._util.paths import is_file
from votertime.errors import InputError
from votertime.graphs.families import seeded, shapes
from votertime.graphs.network import Network, Origin


@dataclass(frozen=True)
class Family:
    """A family's builder, which takes N and keyword options, and one line about it.

    One that ``erases`` draws self loops and repeated links, which are no part of its networks.
    """

    build: Callable[..., shapes.Links]
    summary: str
    erases: bool = False

    @property
    def options(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.build).parameters)[1:]


FAMILIES = {
    "lollipop": Family(shapes.lollipop, "a clique (clique=N//2) with a chain attached"),
    "barbell": Family(
        shapes.barbell, "two cliques (clique=N//3, clique2=clique) joined by a chain"
    ),
    "double-star": Family(
        shapes.double_star, "two stars with linked hubs (star=N//2 nodes in the first)"
    ),
    "complete": Family(shapes.complete, "every pair linked"),
    "star": Family(shapes.star, "one hub and N-1 leaves"),
    "path": Family(shapes.path, "a chain"),
    "cycle": Family(shapes.cycle, "a ring"),
    "complete-bipartite": Family(
        shapes.complete_bipartite, "two sides (side=N//2), every pair across them linked"
    ),
    "two-cliques": Family(
        shapes.two_cliques, "two cliques (clique=N//2) joined by links (bridges=1)"
    ),
    "grid": Family(shapes.grid, "a square lattice (rows=sqrt(N); periodic=1 for a torus)"),
    "erdos-renyi": Family(
        seeded.erdos_renyi, "each pair linked with chance p, or mean degree=2 ln N (seed=0)"
    ),
    "barabasi-albert": Family(
        seeded.barabasi_albert, "preferential attachment, m=3 links a node (seed=0)"
    ),
    "regular": Family(seeded.regular, "random, with degree=4 links at every node (seed=0)"),
    "watts-strogatz": Family(
        seeded.watts_strogatz, "a ring of k=4 neighbours, rewired with chance p=0.1 (seed=0)"
    ),
    "configuration": Family(
        seeded.configuration,
        "power-law degrees: gamma=2.5, kmin=2, kmax=sqrt(N) (seed=0)",
        erases=True,
    ),
    "block": Family(
        seeded.block, "blocks=2, by p_in and p_out, or degree=2 ln N and mixing=0.1 (seed=0)"
    ),
}
_SHORT_NAMES = {
    "er": "erdos-renyi",
    "ba": "barabasi-albert",
    "bipartite": "complete-bipartite",
    "random-regular": "regular",
    "ws": "watts-strogatz",
    "sbm": "block",
    "stochastic-block": "block",
}


def _full_name(name: str) -> str:
    name = name.strip().lower().replace("_", "-")
    return _SHORT_NAMES.get(name, name)


def is_family(text: str) -> bool:
    """Whether the text, up to its first colon, names a family."""
    return _full_name(text.partition(":")[0]) in FAMILIES


def names_family(text: str) -> bool:
    """Whether the text is meant as a family, even a misspelt one. A file of that name wins."""
    return not is_file(text) and (is_family(text) or re.match(r"[\w-]{2,}:\d", text) is not None)


def single_sample_note() -> str:
    """It names no family, so that all who have reason to say it say the same, and it shows once."""
    return (
        "One random network stands for all of its family and size, and errors are for that network "
        "only. For a mean over networks, give --replicates (replicates= of sweep or scaling), and "
        "no seed= in the family."
    )


def sample_notes(network: Network) -> tuple[str, ...]:
    """For an estimate on this network. Who gave a seed has asked for that one network."""
    if network.origin.format != "family":
        return ()
    recipe = Recipe.of(network.origin.name)
    return (single_sample_note(),) * recipe.leaves_seed_open


def family(name: str, n_nodes: int | None = None, **options: float) -> Network:
    """Build a member of a named family, with nodes 0…N−1.

    Parameters
    ----------
    name
        Such as "barbell", or with the size and options, as in "lollipop:20,clique=11".
    n_nodes, **options
        The size and the options, where the text does not give them. ``votertime info --families``
        lists them.

    Returns
    -------
    Network
        Undirected and unweighted.

    References
    ----------
    The lollipop, barbell and double star default to the proportions of Iwamasa and Masuda,
    Phys. Rev. E 90, 012816 (2014).

    Examples
    --------
    >>> family("lollipop:20,clique=11")
    <Network: 20 nodes, 64 links, undirected, unweighted>
    >>> family("barbell", 10, clique=3, clique2=4).n_links
    13
    """
    return Recipe.of(name, n_nodes, **options).build()


@dataclass(frozen=True)
class Recipe:
    """A family's full name, and the ``settings`` that were given, with its size as "N"."""

    name: str
    settings: dict[str, float]

    @classmethod
    def of(cls, name: str, n_nodes: int | None = None, /, **options: float) -> Self:
        given_name, _, rest = str(name).partition(":")
        full_name = _full_name(given_name)
        if full_name not in FAMILIES:
            close = difflib.get_close_matches(full_name, FAMILIES, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise InputError(
                f"Unknown family {given_name!r}.{hint} The families are {', '.join(FAMILIES)}."
            )
        entry = FAMILIES[full_name]

        settings = list(options.items()) + ([] if n_nodes is None else [("N", n_nodes)])
        for part in filter(str.strip, rest.split(",")):
            key, _, value = part.rpartition("=")
            settings.append((key.strip() or "N", _number(value, name)))
        values: dict[str, float] = {}
        for key, number in settings:
            if key != "N" and key not in entry.options:
                known = ", ".join(entry.options) or "none"
                raise InputError(
                    f"The family {full_name} has no option {key!r}. Its options: {known}."
                )
            if key in values:
                raise InputError(f"{key} is given twice for {name!r}. Write options as name=value.")
            if not isinstance(number, Real) or not -math.inf < number < math.inf:
                raise InputError(f"{key} must be a finite number, not {number!r}.")
            values[key] = int(number) if number == int(number) else float(number)
        return cls(full_name, values)

    @property
    def size(self) -> int:
        if "N" not in self.settings:
            raise InputError(f"Give the number of nodes, as in {self.name}:100.")
        return shapes.whole("N", self.settings["N"], 1)

    @property
    def is_random(self) -> bool:
        return "seed" in FAMILIES[self.name].options

    @property
    def leaves_seed_open(self) -> bool:
        return self.is_random and "seed" not in self.settings

    def with_settings(self, **settings: float) -> Self:
        return replace(self, settings=self.settings | settings)

    def build(self) -> Network:
        shapes.require_room(self.size, self.size)
        entry = FAMILIES[self.name]
        links = entry.build(self.size, **self._options())
        (sources, targets), notes = seeded.erased(self.size, links) if entry.erases else (links, ())
        origin = Origin(name=str(self), format="family")
        return Network.from_links(
            range(self.size), sources, targets, directed=False, notes=notes, origin=origin
        )

    def _options(self) -> dict[str, float]:
        return {key: value for key, value in self.settings.items() if key != "N"}

    def __str__(self) -> str:
        options = (f"{key}={value}" for key, value in self._options().items())
        return ",".join([f"{self.name}:{self.size}", *options])


def _number(text: str, whole_text: str) -> float:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    raise InputError(
        f"Cannot read {text!r} in {whole_text!r} as a number. "
        "Write a family as name:N,option=value, such as lollipop:20,clique=11."
    )
