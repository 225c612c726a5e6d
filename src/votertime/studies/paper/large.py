"""The paper's large networks: nine curves of time against N, with forward runs as a check."""

from itertools import product
from typing import Any

from votertime import families
from votertime.api.simulation import simulate
from votertime.model.rates import RULES
from votertime.studies.fits import Point
from votertime.studies.paper import printed
from votertime.studies.paper.plan import PaperPlan
from votertime.studies.sweep import Scaling, gather, measure
from votertime.work import Execution, piece_seed

_FAMILIES = tuple(printed.ORDERS)
_CURVE_STREAM, _CHECK_STREAM = 1, 2


def nine_curves(plan: PaperPlan, seed: int, execution: Execution) -> list[dict[str, Any]]:
    """A record of a `Scaling` for each family and rule, with its ``forward_checks``."""
    cases = list(product(_FAMILIES, RULES))
    pieces = [
        (kind, family, rule, nodes)
        for kind, sizes in (("point", plan.sizes), ("check", plan.checked_sizes))
        for family, rule in cases
        for nodes in sizes(family, rule)
    ]
    # The longest pieces go first, so that the cores finish together.
    pieces.sort(key=lambda piece: _rough_cost(plan, *piece), reverse=True)
    costs = [_rough_cost(plan, *piece) for piece in pieces]
    job = {"kind": "paper curves"}
    results = gather(_run_piece, (plan, seed), pieces, costs, job, execution, "Scaling curves")
    result_of = dict(zip(pieces, results, strict=True))

    curves = []
    for family, rule in cases:
        measured = [result_of["point", family, rule, nodes] for nodes in plan.sizes(family, rule)]
        curve = Scaling(
            family=family,
            rule=rule,
            points=tuple(Point(**result["point"]) for result in measured),
            seed=piece_seed(seed, _CURVE_STREAM, _FAMILIES.index(family)),
            parameters={"start": "half"},
            notes=tuple(dict.fromkeys(note for result in measured for note in result["notes"])),
        )
        checks = [result_of["check", family, rule, n] for n in plan.checked_sizes(family, rule)]
        curves.append(curve.to_record() | {"forward_checks": checks})
    return curves


def _rough_cost(plan: PaperPlan, kind: str, family: str, rule: str, nodes: int) -> float:
    """Relative costs, which only order the pieces and move the progress bar."""
    if kind == "check":
        return min(nodes, 100) ** 3 / 2
    accuracy = plan.accuracy(family, nodes)
    if accuracy["method"] == "exact":
        return nodes**2 / 20 if family == "double-star" else 10 * 2 ** (nodes / 2)
    return nodes**2 * (0.01 / float(accuracy["precision"])) ** 2


def _run_piece(shared: tuple[PaperPlan, int], piece: tuple[str, str, str, int]) -> dict[str, Any]:
    (plan, seed), (kind, family, rule, nodes) = shared, piece
    network = families.family(family, nodes)
    if kind == "point":
        stream = piece_seed(seed, _CURVE_STREAM, _FAMILIES.index(family))
        return measure(network, rule, stream, **plan.accuracy(family, nodes))
    stream = piece_seed(seed, _CHECK_STREAM, _FAMILIES.index(family), RULES.index(rule), nodes)
    runs = simulate(network, rule, runs=plan.forward_runs, rng=stream)
    return {"nodes": nodes, "mean": runs.mean, "stderr": runs.stderr, "runs": runs.runs}
