"""Consensus times of one family over a range of sizes."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field
from typing import Any

from votertime import families
from votertime.api.consensus import consensus_time
from votertime.api.problem import whole_number
from votertime.api.results import TIME_UNIT
from votertime.convert import as_network
from votertime.errors import InputError, NoConsensusError, TooLargeError
from votertime.model.rates import RULES, check_rule
from votertime.model.starts import resolve_start
from votertime.network import Network
from votertime.studies.fits import LocalSlope, Point, fit_power_law, local_slopes, slope_text
from votertime.version import __version__
from votertime.work import Execution, Progress, choose_seed, fingerprint, piece_seed, run_pieces

# Multiples of 6, so that halves and thirds of N are whole and rounding adds no kinks.
DEFAULT_SIZES = (12, 24, 48, 96, 192, 384)
RECORD_FORMAT = 1

# A curve is said to bend when its first and last slopes differ by this much beyond 3 errors.
_VISIBLE_BEND = 0.02

FamilyLike = str | Callable[[int], Any]


@dataclass(frozen=True, kw_only=True, repr=False)
class Scaling:
    """The mean consensus time against N, for one family under one rule.

    ``points`` holds a time for each size, in rising order. The least-squares power law is
    ``prefactor * N ** exponent``. ``exponent_stderr`` covers noise and scatter within these sizes,
    and not a drift beyond them: the ``slopes`` between neighbouring sizes show that.
    """

    family: str
    rule: str
    points: tuple[Point, ...]
    seed: int
    parameters: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def exponent(self) -> float:
        return fit_power_law(self.points).exponent

    @property
    def exponent_stderr(self) -> float:
        return fit_power_law(self.points).stderr

    @property
    def prefactor(self) -> float:
        return fit_power_law(self.points).prefactor

    @property
    def slopes(self) -> tuple[LocalSlope, ...]:
        return local_slopes(self.points)

    def to_record(self) -> dict[str, Any]:
        """The curve as plain values, as ``votertime scaling --json`` prints it."""
        return {
            "family": self.family,
            "rule": self.rule,
            "exponent": self.exponent,
            "exponent_stderr": self.exponent_stderr,
            "prefactor": self.prefactor,
            "points": [asdict(point) for point in self.points],
            "slopes": [asdict(slope) for slope in self.slopes],
            **self.parameters,
            "seed": self.seed,
            "time_unit": TIME_UNIT,
            "notes": list(self.notes),
            "version": __version__,
            "format_version": RECORD_FORMAT,
        }

    def __repr__(self) -> str:
        span = f"N = {self.points[0].nodes:,} to {self.points[-1].nodes:,}"
        exponent = slope_text(self.exponent, self.exponent_stderr)
        return f"<Scaling {self.family}, {self.rule}: exponent {exponent} over {span}>"


def scaling(
    family: FamilyLike,
    rule: str = "vm",
    *,
    sizes: Iterable[int] = DEFAULT_SIZES,
    start: str | int = "half",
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

    ``family`` is a family without its size, such as ``"barbell"`` or ``"lollipop:clique=5"``, or a
    function that turns each of ``sizes`` into a graph. ``start`` is "half", "distinct" or a number
    of dissenters. The other arguments are those of `consensus_time`, which is called once for each
    size; the largest size takes most of the time. A size's result does not depend on the other
    sizes, so a checkpoint also serves a later call with more of them.

    The exponent is the least-squares slope of ln time against ln N, as in section V of Iwamasa and
    Masuda, Phys. Rev. E 90, 012816 (2014).

    >>> curve = scaling("double-star", "ip", sizes=[50, 100, 200], method="exact")
    >>> round(curve.exponent, 2), [round(local.slope, 2) for local in curve.slopes]
    (2.91, [2.88, 2.94])
    """
    options = {"method": method, "precision": precision, "runs": runs}
    execution = Execution(workers, executor, checkpoint, progress)
    return scaling_curves(family, [rule], sizes, start, options, weight, rng, execution)[0]


def scaling_curves(
    family: FamilyLike,
    rules: Sequence[str],
    sizes: Iterable[int],
    start: str | int,
    options: dict[str, Any],
    weight: str | None,
    rng: Any,
    execution: Execution,
) -> list[Scaling]:
    """A curve for each rule, from one pool of pieces; ``options`` go to `consensus_time`."""
    for rule in rules:
        check_rule(rule)
    seed = choose_seed(rng, execution)
    name = family if isinstance(family, str) else getattr(family, "__name__", "").strip("<>")
    name = "custom" if name in ("", "lambda") else name
    networks = _build_all(family, name, sizes, weight)
    description = _check_start(start, networks[min(networks)])

    # Largest first: cores then finish together, and a size that cannot fit is refused at once.
    pieces = [
        [nodes, rule, _identity(networks[nodes])]
        for nodes in sorted(networks, reverse=True)
        for rule in rules
    ]
    job = {"kind": "scaling", "family": name, "start": description, **options, "seed": seed}
    shared = networks, seed, {"start": start, **options}
    costs = [nodes**2 for nodes, *_ in pieces]
    results = gather(_measure_piece, shared, pieces, costs, job, execution, "Measuring sizes")

    parameters = {
        "start": description,
        "asked_method": options["method"],
        "asked_precision": options["precision"] if options["runs"] is None else None,
        "asked_runs": options["runs"],
    }
    curves = []
    for position, rule in enumerate(rules):
        ascending = results[position :: len(rules)][::-1]
        points = tuple(Point(**result["point"]) for result in ascending)
        notes = [note for result in ascending for note in result["notes"]]
        notes = list(dict.fromkeys(notes + _bend_notes(rule, points)))
        curves.append(
            Scaling(
                family=name,
                rule=rule,
                points=points,
                seed=seed,
                parameters=parameters,
                notes=tuple(notes),
            )
        )
    return curves


def gather(
    task: Callable[[Any, Any], Any],
    shared: Any,
    pieces: Sequence[Any],
    costs: Sequence[float],
    job: dict[str, Any],
    execution: Execution,
    stage: str,
) -> list[Any]:
    """The results of all pieces. Progress is the share of their rough ``costs`` that is done."""
    report = execution.progress or (lambda stage, fraction: None)
    results: list[Any] = []
    report(stage, 0.0)
    with closing(run_pieces(task, shared, pieces, job=job, execution=execution)) as finished:
        for result in finished:
            results.append(result)
            report(stage, sum(costs[: len(results)]) / sum(costs))
    return results


def measure(network: Network, rule: str, seed: int, **options: Any) -> dict[str, Any]:
    """One point and its notes, as JSON. Each size and rule has its own random stream."""
    stream = piece_seed(seed, RULES.index(rule), network.n_nodes)
    try:
        time = consensus_time(network, rule, rng=stream, **options)
    except TooLargeError as error:
        raise TooLargeError(f"At N = {network.n_nodes:,}: {error}") from None
    point = Point(time.n_nodes, time.n_links, time.mean, time.stderr, time.method, time.runs or 0)
    return {"point": asdict(point), "notes": list(time.notes)}


def _measure_piece(
    shared: tuple[dict[int, Network], int, dict[str, Any]], piece: list[Any]
) -> dict[str, Any]:
    (networks, seed, options), (nodes, rule, _) = shared, piece
    return measure(networks[nodes], rule, seed, **options)


def _identity(network: Network) -> str:
    links = network.adjacency
    return fingerprint(links.indptr, links.indices, links.data)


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
                "never agree. Choose other sizes or options. In Python, pass a function that "
                "returns the largest_component()."
            )
        if network.n_nodes in networks:
            raise InputError(
                f"Two sizes of {name} give {network.n_nodes:,} nodes. Leave out the size {size:,}."
            )
        networks[network.n_nodes] = network
    if len(networks) < 2:
        raise InputError(f"A slope needs at least two different sizes, not {given}. Add one.")
    return networks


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
            f"The start {start!r:.80} fits only one size. Use 'half', 'distinct' or a number of "
            "dissenters."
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
