"""The name of the known family that a network belongs to, found by isomorphism."""

from collections.abc import Iterator
from functools import lru_cache

from votertime.graphs.families import FAMILIES
from votertime.search import graph6


def family_name(nodes: int, name: str) -> str | None:
    """A description such as "lollipop, clique 5" for canonical graph6 text, if there is one."""
    return _names(nodes).get(name)


@lru_cache(maxsize=4)
def _names(n: int) -> dict[str, str]:
    names: dict[str, str] = {}
    for description, family, options in _members(n):
        network = graph6.from_ends(n, *FAMILIES[family].build(n, **options))
        names.setdefault(graph6.canonical(n, network), description)
    return names


def _members(n: int) -> Iterator[tuple[str, str, dict[str, int]]]:
    """Where two descriptions fit one network, the first is used."""
    for family in ("complete", "path", "star", "cycle")[: 4 if n > 2 else 1]:
        yield family, family, {}
    for size in range(2, n // 2 + 1):
        sizes = "" if size == n // 2 else f", stars {size} and {n - size}"
        yield f"double star{sizes}", "double-star", {"star": size}
        yield f"complete bipartite, {size} and {n - size}", "complete-bipartite", {"side": size}
    for size in range(3, n):
        yield f"lollipop, clique {size}", "lollipop", {"clique": size}
        for other in range(size, n - size + 1):
            sizes = f"clique {size}" if other == size else f"cliques {size} and {other}"
            yield f"barbell, {sizes}", "barbell", {"clique": size, "clique2": other}
