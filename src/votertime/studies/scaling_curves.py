"""Consensus times of one family over a range of sizes."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from votertime._util.checks import whole_number
from votertime.errors import InputError, NoConsensusError
from votertime.graphs import families
from votertime.graphs.convert import as_network
from votertime.graphs.network import Network
from votertime.model.dynamics import Dynamics, Fitness
from votertime.model.identity import identity
from votertime.model.rules import check_rule
from votertime.model.starts import resolve_start
from votertime.results.fits import Point, local_slopes
from votertime.results.scaling import Scaling
from votertime.studies.measuring import Measured, measure_all
from votertime.work import Execution, Progress, choose_seed, heeding_ctrl_c

# Multiples of 6, so that halves and thirds of N are whole and rounding adds no kinks.
DEFAULT_SIZES = (12, 24, 48, 96, 192, 384)

# A curve is said to bend when its first and last slopes differ by this much beyond 3 errors.
_VISIBLE_BEND = 0.02

FamilyLike = str | Callable[[int], Any]


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C during a sweep. ``partial`` holds the curves that had two sizes or more."""

    def __init__(self, partial: list[Scaling]) -> None:
        super().__init__(*partial)
        self.partial = partial


@heeding_ctrl_c()
def scaling(
    family: FamilyLike,
    rule: str = "vm",
    *,
    sizes: Iterable[int] = DEFAULT_SIZES,
    start: str | int = "half",
    fitness: Fitness | None = None,
    method: str = "auto",
    precision: float = 0.01,
    runs: int | None = None,
    weight: str | None = None,
    rng: Any = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Scaling:
    """How the mean consensus time grows with N: times, a fitted exponent and local slopes.

    `consensus_time` is called once for each size, and the largest takes most of the time. A size's
    result does not depend on the others, so a checkpoint also serves a later call with more sizes.

    Parameters
    ----------
    family
        A family without its size, such as ``"barbell"`` or ``"lollipop:clique=5"``, or a function
        that turns a size into a graph.
    sizes
        Two or more numbers of nodes.
    start
        "half", "distinct" or a number of dissenters.
    rule, fitness, method, precision, runs, weight, rng, workers, executor, checkpoint, progress
        As in `consensus_time`.

    Returns
    -------
    Scaling
        The times, their local slopes, and the least-squares slope of ln time against ln N.

    References
    ----------
    Section V of Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), reports such exponents for
    three families.

    Examples
    --------
    >>> curve = scaling("double-star", "ip", sizes=[50, 100, 200], method="exact")
    >>> round(curve.exponent, 2), [round(local.slope, 2) for local in curve.slopes]
    (2.91, [2.88, 2.93])
    """
    options = {"method": method, "precision": precision, "runs": runs}
    execution = Execution(workers, executor, checkpoint, progress)
    return scaling_curves(family, [rule], sizes, start, options, weight, rng, execution, fitness)[0]


def scaling_curves(
    family: FamilyLike,
    rules: Sequence[str],
    sizes: Iterable[int],
    start: str | int,
    options: dict[str, Any],
    weight: str | None,
    rng: Any,
    execution: Execution,
    fitness: Fitness | None = None,
) -> list[Scaling]:
    """A curve for each rule; ``options`` go to `consensus_time`."""
    rules = [check_rule(rule) for rule in rules]
    dynamics = Dynamics.of(rules[0], fitness)
    seed = choose_seed(rng, execution)
    name = family if isinstance(family, str) else getattr(family, "__name__", "").strip("<>")
    name = "custom" if name in ("", "lambda") else name
    networks = _build_all(family, name, sizes, weight)
    description = _check_start(start, networks[min(networks)])

    job = {"kind": "scaling", "family": name, "start": description, **options, "seed": seed}
    job |= identity(dynamics=dynamics, any_rule=True)
    parameters = {
        "sizes": list(networks),
        "start": description,
        **({} if fitness is None else {"fitness": dynamics.fitness}),
        "asked_method": options["method"],
        "asked_precision": options["precision"] if options["runs"] is None else None,
        "asked_runs": options["runs"],
    }
    done: dict[str, list[Measured]] = {rule: [] for rule in rules}

    def curves() -> list[Scaling]:
        return [
            curve_from(name, rule, measured, seed, parameters, len(networks) - len(measured))
            for rule, measured in done.items()
            if len(measured) >= 2
        ]

    try:
        question = {"start": start, "fitness": dynamics.fitness, **options}
        for rule, measured in measure_all(networks, list(done), seed, question, job, execution):
            done[rule].append(measured)
    except KeyboardInterrupt:
        raise SweepInterrupted(curves()) from None
    return curves()


def curve_from(
    family: str,
    rule: str,
    measured: Sequence[Measured],
    seed: int,
    parameters: dict[str, Any],
    missing: int = 0,
) -> Scaling:
    """The curve through these results; ``missing`` counts the sizes that were not reached."""
    points = tuple(sorted((Point(**one["point"]) for one in measured), key=lambda p: p.nodes))
    notes = [note for one in measured for note in one["notes"]] + _bend_notes(rule, points)
    if missing:
        total = len(points) + missing
        notes.append(f"The {rule} curve is unfinished: it has {len(points)} of {total} sizes.")
    return Scaling(
        family=family,
        rule=rule,
        points=points,
        seed=seed,
        parameters=parameters,
        notes=tuple(dict.fromkeys(notes)),
        finished=not missing,
    )


def _build_all(
    family: FamilyLike, name: str, sizes: Iterable[int], weight: str | None
) -> dict[int, Network]:
    """Every network by its N, so that a size that will not do is found before any solve."""
    if isinstance(family, str):
        _check_family_text(family)
    elif not callable(family):
        raise InputError(
            f"family must be a name such as 'barbell', or a function from a size to a graph, not "
            f"{family!r:.80}."
        )
    given = list(sizes) if isinstance(sizes, Iterable) and not isinstance(sizes, str) else [sizes]
    networks: dict[int, Network] = {}
    for size in sorted({whole_number("Each size", size, 1) for size in given}):
        try:
            graph = families.family(family, size) if isinstance(family, str) else family(size)
            network = as_network(graph, weight)
        except InputError as error:
            raise type(error)(f"Cannot build {name} at size {size:,}: {error}") from None
        if network.consensus_obstacle():
            raise NoConsensusError(
                f"At size {size:,}, {name} has parts that cannot influence each other, so it may "
                f"never agree. Its largest component has {network.component_sizes()[0]:,} of "
                f"{network.n_nodes:,} nodes. Choose other sizes or options. If that share is "
                "enough, pass a function that returns the largest_component() in Python."
            )
        if network.n_nodes in networks:
            raise InputError(
                f"Two sizes of {name} give {network.n_nodes:,} nodes. Leave out the size {size:,}."
            )
        networks[network.n_nodes] = network
    if len(networks) < 2:
        raise InputError(f"A slope needs at least two different sizes, not {given}. Add one.")
    return dict(sorted(networks.items()))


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


def _check_start(start: str | int, smallest: Network) -> str:
    """The description of a start that fits every size and leaves something to agree on."""
    if isinstance(start, Iterable) and not isinstance(start, str):
        raise InputError(
            f"The start {start!r:.80} does not fit every size. Use 'half', 'distinct' or a number "
            "of dissenters."
        )
    resolved = resolve_start(start, smallest.labels)
    if resolved.agrees:
        raise InputError(
            f"At N = {smallest.n_nodes} all nodes agree from the start {start!r}, and a time of 0 "
            "has no logarithm. Use larger sizes or another start."
        )
    return resolved.description


def _bend_notes(rule: str, points: Sequence[Point]) -> list[str]:
    slopes = local_slopes(points)
    first, last = slopes[0], slopes[-1]
    if abs(last.slope - first.slope) <= _VISIBLE_BEND + 3 * (first.stderr + last.stderr):
        return []
    return [
        f"Under {rule} the local slope moves from {first.slope:.2f} to {last.slope:.2f}, so the "
        "fitted exponent depends on the sizes. The last slope is the better guide to large N."
    ]
