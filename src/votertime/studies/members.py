"""The networks of one family, by size and replicate."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

from votertime._util.checks import whole_number
from votertime.errors import InputError, NoConsensusError
from votertime.graphs import families
from votertime.graphs.convert import as_network
from votertime.graphs.network import Network
from votertime.studies.cases import Case, Sample, network_seed
from votertime.studies.identity import digest
from votertime.studies.measuring import stream_of
from votertime.work import matrix_fingerprint

FamilyLike = str | Callable[..., Any]


class Members:
    """One network of each size is built at once, so that a bad size is found before any solve."""

    def __init__(
        self,
        family: FamilyLike,
        name: str,
        sizes: Iterable[int],
        weight: str | None,
        replicates: int | None,
        seed: int,
    ) -> None:
        if isinstance(family, str):
            _check_family_text(family)
        elif not callable(family):
            raise InputError(
                f"family must be a name such as 'barbell', or a function from a size to a graph, "
                f"not {family!r:.80}."
            )
        self._family, self._name, self._weight, self._seed = family, name, weight, seed
        self.replicates = 1 if replicates is None else whole_number("replicates", replicates, 1)
        self._redrawn = replicates is not None and self._takes_seed()
        given = (
            list(sizes) if isinstance(sizes, Iterable) and not isinstance(sizes, str) else [sizes]
        )
        self.networks: dict[int, Network] = {}
        for size in sorted({whole_number("Each size", size, 1) for size in given}):
            network = self._build(size, 1)
            if self._redrawn:
                self.networks[size] = network
            else:
                self._require_usable(size, network)
                self.networks[network.n_nodes] = network
        if len(self.networks) < 2:
            raise InputError(f"A slope needs at least two different sizes, not {given}. Add one.")
        self.sizes = sorted(self.networks)
        self.smallest = self.networks[self.sizes[0]]
        self._last = (0, 0), self.smallest

    def case(self, size: int, rule: str, replicate: int, question: dict[str, Any]) -> Case:
        graph: Any = self.networks[size]
        key = title = f"{rule}, N = {size:,}"
        later = [replicate] if self._redrawn or replicate > 1 else []
        if later:
            key = title = f"{title}, replicate {replicate}"
        if self._redrawn and isinstance(self._family, str):
            graph = Sample(self._recipe(size, replicate))
        elif self._redrawn:
            if self._last[0] != (size, replicate):
                self._last = (size, replicate), self._build(size, replicate)
            graph = self._last[1]
        if later and isinstance(graph, Network):
            key = digest(title, matrix_fingerprint(graph.adjacency))
        keywords = question | {"rule": rule, "rng": stream_of(self._seed, rule, size, *later)}
        return Case(title, graph, keywords, key, (size, rule), repeats=not self._redrawn)

    def notes(self) -> list[str]:
        is_random = isinstance(self._family, str) and families.Recipe.of(self._family).is_random
        if (is_random or self._redrawn) and not (self._redrawn and self.replicates > 1):
            return [families.single_sample_note()]
        return []

    def _takes_seed(self) -> bool:
        if isinstance(self._family, str):
            return families.Recipe.of(self._family).leaves_seed_open
        if "seed" not in inspect.signature(self._family).parameters:
            raise InputError(
                "With replicates, the family's function must take a size and seed=, as in "
                "lambda n, seed: networkx.barabasi_albert_graph(n, 2, seed)."
            )
        return True

    def _network_seed(self, size: int, replicate: int) -> dict[str, int]:
        return {"seed": network_seed(self._seed, size, replicate)} if self._redrawn else {}

    def _recipe(self, size: int, replicate: int) -> families.Recipe:
        recipe = families.Recipe.of(str(self._family), size)
        return recipe.with_settings(**self._network_seed(size, replicate))

    def _build(self, size: int, replicate: int) -> Network:
        try:
            if isinstance(self._family, str):
                return as_network(self._recipe(size, replicate).build(), self._weight)
            return as_network(
                self._family(size, **self._network_seed(size, replicate)), self._weight
            )
        except InputError as error:
            raise type(error)(f"Cannot build {self._name} at size {size:,}: {error}") from None

    def _require_usable(self, size: int, network: Network) -> None:
        if network.consensus_obstacle():
            raise NoConsensusError(
                f"At size {size:,}, {self._name} has parts that cannot influence each other, so it "
                f"may never agree. Its largest component has {network.component_sizes()[0]:,} of "
                f"{network.n_nodes:,} nodes. Choose other sizes or options. If that share is "
                "enough, pass a function that returns the largest_component() in Python."
            )
        if network.n_nodes in self.networks:
            raise InputError(
                f"Two sizes of {self._name} give {network.n_nodes:,} nodes. Leave out the size "
                f"{size:,}."
            )


def _check_family_text(text: str) -> None:
    if not families.is_family(text):
        families.family(text)  # Raises the error that lists the families.
    name, _, rest = text.partition(":")
    options = [part for part in rest.split(",") if part.strip()]
    kept = [part for part in options if part.rpartition("=")[0].strip() not in ("", "N")]
    if kept != options:
        bare = f"{name}:{','.join(kept)}" if kept else name
        raise InputError(
            f"{text!r} fixes the size. Give the family as {bare!r}, and its sizes with --sizes "
            "(sizes=)."
        )
