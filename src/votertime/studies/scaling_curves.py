"""Consensus times of one family over a range of sizes."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import product
from typing import Any

from votertime.api.consensus import consensus_time
from votertime.errors import InputError, NoConsensusError
from votertime.graphs.network import Network
from votertime.model.dynamics import Dynamics, Fitness
from votertime.model.identity import identity
from votertime.model.rules import check_rule
from votertime.model.starts import resolve_start
from votertime.results.fits import Point, local_slopes
from votertime.results.scaling import Scaling
from votertime.studies.cases import Answer
from votertime.studies.measuring import Measured, kept_by_earlier_releases, pooled
from votertime.studies.members import FamilyLike, Members
from votertime.studies.side_by_side import Study
from votertime.work import Execution, Progress, choose_seed, heeding_ctrl_c

# Multiples of 6, so that halves and thirds of N are whole and rounding adds no kinks.
DEFAULT_SIZES = (12, 24, 48, 96, 192, 384)

# A curve is said to bend when its first and last slopes differ by this much beyond 3 errors.
_VISIBLE_BEND = 0.02

_WAY_OUT = (
    "For a shorter sweep, give smaller --sizes (sizes=), or a coarser --precision or fewer --runs. "
    "Ctrl-C gives the sizes so far."
)


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C during a sweep. ``partial`` holds the curves that had two sizes or more."""

    def __init__(self, *partial: Scaling) -> None:
        super().__init__(*partial)
        self.partial = list(partial)


@heeding_ctrl_c()
def scaling(
    family: FamilyLike,
    rule: str = "vm",
    *,
    sizes: Iterable[int] = DEFAULT_SIZES,
    start: str | int = "half",
    fitness: Fitness | None = None,
    replicates: int | None = None,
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

    It is a `sweep` of `consensus_time` over the sizes. A size's result does not depend on the
    others, so a checkpoint also serves a later call with more sizes or replicates.

    Parameters
    ----------
    family
        A family without its size, such as ``"barbell"`` or ``"lollipop:clique=5"``, or a function
        that turns a size into a graph.
    sizes
        Two or more numbers of nodes.
    start
        "half", "distinct", a number of dissenters, a share such as "30%", or "independent:0.5".
    replicates
        Networks to draw at each size, from a random family or from a function that takes the size
        and ``seed=``. Their scatter then sets the errors of the times and of the exponent.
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
    question = family, [rule], sizes, start, options, weight, rng, execution, fitness, replicates
    return scaling_curves(*question)[0]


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
    replicates: int | None = None,
) -> list[Scaling]:
    """A curve for each rule; ``options`` go to `consensus_time`."""
    aliases = {check_rule(one): one for one in rules}
    rules = [check_rule(rule) for rule in rules]
    dynamics = Dynamics.of(rules[0], fitness)
    seed = choose_seed(rng, execution)
    name = family if isinstance(family, str) else getattr(family, "__name__", "").strip("<>")
    name = "custom" if name in ("", "lambda") else name
    members = Members(family, name, sizes, weight, replicates, seed)
    description = _check_start(start, members.smallest)

    job = {"kind": "scaling", "family": name, "start": description, **options, "seed": seed}
    job |= identity(dynamics=dynamics, any_rule=True)
    parameters = {
        "sizes": members.sizes,
        "start": description,
        **({} if fitness is None else {"fitness": dynamics.fitness}),
        "asked_method": options["method"],
        "asked_precision": options["precision"] if options["runs"] is None else None,
        "asked_runs": options["runs"],
    }
    if replicates is not None:
        parameters["replicates"] = members.replicates
    single = members.networks if replicates is None else {}
    earlier = kept_by_earlier_releases(single, rules, job, execution.checkpoint)
    answers: dict[tuple[int, str], list[Answer]] = defaultdict(list)

    def curves() -> list[Scaling]:
        found = []
        for rule in rules:
            points, notes = _points(rule, members, earlier, answers)
            if len(points) >= 2:
                missing = sum((size, rule) not in {*earlier, *answers} for size in members.sizes)
                curve = curve_from(name, aliases.get(rule, rule), points, seed, parameters, missing)
                counts = (len(asked) for group, asked in answers.items() if group[1] == rule)
                whole = not missing and all(count == members.replicates for count in counts)
                notes = [*curve.notes, *notes]
                found.append(replace(curve, notes=tuple(dict.fromkeys(notes)), finished=whole))
        return found

    # With exact solves the largest goes first, so that it is refused at once if it cannot fit.
    order = members.sizes[:: -1 if options["method"] == "exact" else 1]
    groups = [group for group in product(order, rules) if group not in earlier]
    question = {"start": start, "fitness": dynamics.fitness, **options}
    cases = (
        members.case(size, rule, replicate, question)
        for replicate, (size, rule) in product(range(1, members.replicates + 1), groups)
    )
    study = Study(consensus_time, len(groups) * members.replicates, job, execution, _WAY_OUT)
    try:
        with closing(study.answers(cases)) as answered:
            for case, found in answered:
                sampled = replicates is not None and isinstance(found.error, NoConsensusError)
                if isinstance(found.error, InputError) and not sampled:
                    raise type(found.error)(f"At N = {case.group[0]:,}: {found.error}") from None
                if found.error is not None and not sampled:
                    raise found.error
                answers[case.group].append(found)
    except KeyboardInterrupt:
        raise SweepInterrupted(*curves()) from None
    if len(complete := curves()) < len(rules):
        raise NoConsensusError(
            f"Fewer than two different sizes of {name} gave enough networks that can agree. Add "
            "sizes, choose options that link more, or in Python pass a function that returns the "
            "largest_component()."
        )
    return complete


def _points(
    rule: str,
    members: Members,
    earlier: dict[tuple[int, str], Measured],
    answers: dict[tuple[int, str], list[Answer]],
) -> tuple[list[Measured], list[str]]:
    """The sizes that have a time, and notes on the networks behind them."""
    points = [earlier[size, rule] for size in members.sizes if (size, rule) in earlier]
    notes = members.notes()
    for size in (size for size in members.sizes if (size, rule) in answers):
        asked = answers[size, rule]
        times = [found.result for found in asked if found.error is None]
        failed = len(asked) - len(times)
        # One network of several has no scatter, so its error would be far too small.
        if enough := len(times) >= min(members.replicates, 2):
            point = pooled(times, failed)
            if point["point"]["nodes"] in (other["point"]["nodes"] for other in points):
                notes.append(f"Size {size:,} gives the same N as a smaller one, and is left out.")
            else:
                points.append(point)
        if failed:
            fate = "its mean is over the others alone" if enough else "it is left out"
            notes.append(
                f"At size {size:,}, {failed:,} of {len(asked):,} networks may never agree, so "
                f"{fate}."
            )
        if len(asked) < members.replicates:
            notes.append("The curve is unfinished: some sizes lack replicates.")
    return points, list(dict.fromkeys(notes))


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
        rule=check_rule(rule),
        asked_rule=None if rule == check_rule(rule) else rule,
        points=points,
        seed=seed,
        parameters=parameters,
        notes=tuple(dict.fromkeys(notes)),
        finished=not missing,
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
