"""The paper's large networks: nine curves of time against N, with forward runs as a check."""

from itertools import product
from typing import Any

from votertime.api.simulation import simulate
from votertime.graphs import families
from votertime.model.rules import RULES
from votertime.paper import printed
from votertime.paper.plan import PaperPlan
from votertime.studies.measuring import measure, with_progress
from votertime.studies.scaling_curves import curve_from
from votertime.work import Execution, piece_seed

_FAMILIES = tuple(printed.ORDERS)
_CURVE_STREAM, _CHECK_STREAM = 1, 2


def nine_curves(plan: PaperPlan, seed: int, execution: Execution) -> list[dict[str, Any]]:
    """A record of a `Scaling` for each family and rule, with its ``forward_checks``."""
    cases = list(product(_FAMILIES, RULES))
    pieces = [("point", *case, nodes) for case in cases for nodes in plan.sizes(case[0])]
    pieces += [("check", *case, nodes) for case in cases for nodes in plan.checked_sizes(*case)]
    # The longest pieces go first, so that the cores finish together.
    pieces.sort(key=lambda piece: _rough_cost(plan, *piece), reverse=True)
    costs = [_rough_cost(plan, *piece) for piece in pieces]
    job = {"kind": "paper curves"}
    results = with_progress(_run_piece, (plan, seed), pieces, costs, job, execution)
    result_of = dict(zip(pieces, results, strict=True))

    curves = []
    for family, rule in cases:
        measured = [result_of["point", family, rule, nodes] for nodes in plan.sizes(family)]
        stream = piece_seed(seed, _CURVE_STREAM, _FAMILIES.index(family))
        curve = curve_from(family, rule, measured, stream, {"start": "half"})
        checks = [result_of["check", family, rule, n] for n in plan.checked_sizes(family, rule)]
        curves.append(curve.to_record() | {"forward_checks": checks})
    return curves


def _rough_cost(plan: PaperPlan, kind: str, family: str, rule: str, nodes: int) -> float:
    """Nominal seconds, which only order the pieces and move the progress bar."""
    if kind == "check":
        return 1e-9 * plan.forward_runs * min(nodes, max(plan.forward_sizes)) ** 3
    accuracy = plan.accuracy(family, nodes)
    if accuracy["method"] == "exact":
        return 0.1 + 1.5e-7 * nodes**2
    return 2e-10 * (nodes / float(accuracy["precision"])) ** 2


def _run_piece(shared: tuple[PaperPlan, int], piece: tuple[str, str, str, int]) -> dict[str, Any]:
    (plan, seed), (kind, family, rule, nodes) = shared, piece
    network = families.family(family, nodes)
    if kind == "point":
        stream = piece_seed(seed, _CURVE_STREAM, _FAMILIES.index(family))
        return measure(network, rule, stream, **plan.accuracy(family, nodes))
    stream = piece_seed(seed, _CHECK_STREAM, _FAMILIES.index(family), RULES.index(rule), nodes)
    runs = simulate(network, rule, runs=plan.forward_runs, rng=stream)
    return {"nodes": nodes, "mean": runs.mean, "stderr": runs.stderr, "runs": runs.runs}
