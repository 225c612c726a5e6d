"""Compute every result of the paper, and judge its claims."""

import json
import os
from dataclasses import asdict
from typing import Any

from votertime.api.results import TIME_UNIT
from votertime.studies.paper import small
from votertime.studies.paper.claims import judge_claims, judge_own_checks
from votertime.studies.paper.comparison import compare_double_stars, compare_exponents
from votertime.studies.paper.derived import derive_theory
from votertime.studies.paper.large import nine_curves
from votertime.studies.paper.plan import FULL, QUICK, PaperPlan
from votertime.version import __version__
from votertime.work import Execution, Progress, checkpoint_section, choose_seed

RESULTS_FORMAT = "votertime paper"
RESULTS_VERSION = 1

_WITHOUT_GENG = (
    "nauty's geng was not found, so no search was exhaustive, and every maximum at N = 10 is a "
    "local one, as in the paper. Install nauty to prove them global."
)


def reproduce_paper(
    *,
    quick: bool = False,
    rng: Any = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Recompute Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), and judge each of its claims.

    The result is the content of the report's results.json, as plain values. Pass it to
    `votertime.report.write_report` for the page and the figures. The work takes many minutes, or
    about one with ``quick``, which lists what it left out under ``"cuts"``. The other arguments
    are those of `consensus_time`.

    >>> results = reproduce_paper(quick=True, rng=1)  # doctest: +SKIP
    >>> [c["id"] for c in results["claims"] if c["verdict"] == "disagrees"]  # doctest: +SKIP
    ['falls-ip']
    """
    execution = Execution(workers, executor, checkpoint, progress)
    return run_plan(QUICK if quick else FULL, choose_seed(rng, execution), execution)


def run_plan(plan: PaperPlan, seed: int, execution: Execution) -> dict[str, Any]:
    quick = plan != FULL
    job = {"kind": "paper", "quick": quick, "plan": asdict(plan), "seed": seed}

    def step(name: str, stage: str, first: float, last: float) -> dict[str, Any]:
        def progress(_: str, fraction: float) -> None:
            if execution.progress is not None:
                execution.progress(stage, first + (last - first) * fraction)

        section = checkpoint_section(execution.checkpoint, name, job)
        return vars(execution) | {"checkpoint": section, "progress": progress}

    exhaustive = small.has_geng()
    results = {
        "format": RESULTS_FORMAT,
        "format_version": RESULTS_VERSION,
        "version": __version__,
        "seed": seed,
        "quick": quick,
        "plan": asdict(plan),
        "cuts": plan.cuts(),
        "notes": [] if exhaustive else [_WITHOUT_GENG],
        "time_unit": TIME_UNIT,
        "searches": small.slowest_networks(plan, seed, exhaustive, step),
        "named_networks": small.named_networks(),
        "scans": small.clique_scans(plan, step),
        "theory": derive_theory(),
        "curves": nine_curves(plan, seed, Execution(**step("curves", "Scaling curves", 0, 1))),
    }
    results["exponents"] = compare_exponents(results)
    results["double_star"] = compare_double_stars(results)
    results["claims"] = judge_claims(results)
    results["checks"] = judge_own_checks(results)
    return json.loads(json.dumps(results, allow_nan=False))
