"""The checks that a steady state exists, is unique, and can be found by walkers."""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from votertime._util.checks import whole_number
from votertime._util.limits import require_memory
from votertime._util.text import some
from votertime.errors import InputError
from votertime.estimation.methods import methods_for
from votertime.graphs.network import Network, counted
from votertime.graphs.reach import unreached
from votertime.model.dynamics import Dynamics
from votertime.model.opinions import near_miss_notes, respelled, respelling_notes
from votertime.model.rates import copy_rates
from votertime.solvers.steady.driven import FREE, Driven


def check_model(dynamics: Dynamics, method: Any) -> None:
    methods_for("steady_state", method, dynamics.features)
    if not dynamics.features:
        raise InputError(
            "Without zealots or noise, where the opinions end up depends on the start, so there "
            "is no unique steady state. Give --zealots FILE (zealots=) or --noise A (noise=). "
            "For the time to agree, use 'votertime time' (consensus_time)."
        )


def opinion_names(dynamics: Dynamics, asked: Any, n_nodes: int) -> tuple[Hashable, ...]:
    """Those asked for; else (0, 1) if the zealots hold no others; else the zealots', in order.

    >>> opinion_names(Dynamics.of("vm", zealots={"a": "yes", "b": "no"}), None, 2)
    ('no', 'yes')
    """
    held: list[Any] = list(dict.fromkeys((dynamics.zealots or {}).values()))
    held = [name.item() if isinstance(name, np.generic) else name for name in held]
    if asked is None:
        with suppress(TypeError):  # Numbers beside texts stay in the order given.
            held = sorted(held)
        if len(held) == 1 and held[0] not in (0, 1) and dynamics.noise:
            raise InputError(
                f"Noise draws from all opinions, and the zealots name only {held[0]!r}. Name them "
                "all with --opinions A,B (opinions=('A', 'B'))."
            )
        asked = (0, 1) if set(held) <= {0, 1} else held
    counts = isinstance(asked, Integral)
    n_opinions = whole_number("opinions", asked, 1) if counts else len(asked := _distinct(asked))
    require_memory(
        (48 * n_nodes + 1000) * n_opinions,
        f"The chances of {n_opinions:,} opinions on {n_nodes:,} nodes",
        "Use fewer different opinions.",
    )
    names = tuple(range(n_opinions)) if counts else asked
    if unknown := list(set(held) - set(names) - respelled(held, names).keys()):
        raise InputError(
            f"Zealots hold opinions ({some(sorted(unknown, key=str))}) that are not among those "
            f"given ({some(names)}). Add them, or leave --opinions (opinions=) out."
        )
    return names


def opinion_notes(dynamics: Dynamics, names: tuple[Hashable, ...]) -> tuple[str, ...]:
    spellings = respelled((dynamics.zealots or {}).values(), names)
    return respelling_notes(spellings, "zealots") + near_miss_notes(names)


def _distinct(asked: Any) -> tuple[Hashable, ...]:
    if isinstance(asked, Iterable) and not isinstance(asked, str | bytes | set | frozenset):
        names = tuple(asked.tolist() if isinstance(asked, np.ndarray) else asked)
        usable = all(isinstance(one, Hashable) and one is not None and one == one for one in names)
        if usable and 0 < len(set(names)) == len(names):
            return names
    raise InputError(
        f"Cannot use {asked!r:.80} as the opinions. Give their number, or a list of distinct "
        "numbers or texts."
    )


def driven_network(network: Network, dynamics: Dynamics, opinions: tuple[Hashable, ...]) -> Driven:
    """Refuses a network on which the start is never forgotten."""
    zealots = dynamics.zealot_nodes(network.labels)
    number = {name: at for at, name in enumerate(opinions)}
    number |= {name: number[same] for name, same in respelled(zealots.values(), opinions).items()}
    held = np.full(network.n_nodes, FREE, dtype=np.int32)
    held[list(zealots)] = [number[name] for name in zealots.values()]
    rates = copy_rates(network, dynamics.rule, certain=False)
    if not dynamics.noise and len(lost := unreached(network, list(zealots))):
        # A node that nobody influences needs a zealot of its own, so those are named first.
        influenced = np.diff(rates.matrix.indptr)[lost] > 0
        names = some([network.labels[node] for node in lost[influenced.argsort(stable=True)[:6]]])
        direction = (
            "The arc u → v means that u influences v; --undirected (network.to_undirected()) "
            "ignores directions."
            if network.directed
            else "--largest-component (network.largest_component()) keeps one component alone."
        )
        raise InputError(
            f"No zealot reaches {counted(len(lost), 'node')} of {network.n_nodes:,} "
            f"({names}). What they hold depends on the start, so the steady state is not unique. "
            f"Add --noise (noise=), or zealots that reach them. {direction}"
        )
    return Driven(rates, held, dynamics.noise, len(opinions))
