"""What makes a question the same question, for checkpoints and records.

A key is written only when it is not the default. So the checkpoints of releases without it still
match, and a neutral job can never resume one with fitness, zealots or noise.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from votertime.graphs.network import Network
from votertime.model.dynamics import Dynamics
from votertime.model.starts import Start
from votertime.work import fingerprint, matrix_fingerprint


def identity(
    network: Network | None = None,
    dynamics: Dynamics | None = None,
    start: Start | None = None,
    *,
    any_rule: bool = False,
) -> dict[str, Any]:
    """The keys of the parts that are given. A job of several rules has ``any_rule``."""
    keys: dict[str, Any] = {}
    if network is not None:
        keys["network"] = matrix_fingerprint(network.adjacency)
    if start is not None:
        named = start.distinct and not any_rule
        keys["start"] = "distinct" if named else fingerprint(start.counts, start.opinions)
        if start.chance is not None:
            keys["independent"] = start.chance
    if dynamics is None:
        return keys
    features = dynamics.features
    if not any_rule:
        keys["rule"] = dynamics.rule
    if "fitness" in features:
        keys["fitness"] = fitness = dynamics.fitness
        if isinstance(fitness, Mapping):
            keys["fitness"] = _digest(sorted(f"{name}={value}" for name, value in fitness.items()))
    if "zealots" in features and network is not None:
        held = dynamics.zealot_nodes(network.labels)
        keys["zealots"] = _digest([*held, *held.values()])
    if "noise" in features:
        keys["noise"] = dynamics.noise
    if features and start is not None:
        keys["opinions"] = _digest(start.names)  # Fitness and zealots refer to them by name.
    return keys


def _digest(values: Iterable[Hashable]) -> str:
    return fingerprint([f"{isinstance(value, str):d}{value}" for value in values])
