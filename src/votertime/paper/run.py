"""Compute every result of the paper, and judge its claims."""

import os
from dataclasses import asdict
from functools import partial
from typing import Any

from votertime._util.sources import stamp
from votertime.paper import small
from votertime.paper.large import nine_curves
from votertime.paper.plan import FULL, QUICK, PaperPlan
from votertime.paper.results import RESULTS_FORMAT, RESULTS_VERSION, Results, conclude
from votertime.results.base import TIME_UNIT
from votertime.studies.measuring import step
from votertime.work import Execution, Progress, choose_seed, heeding_ctrl_c, stored_choice

_WITHOUT_GENG = (
    "nauty's geng was not found, so no search was exhaustive, and every maximum at N = 10 is a "
    "local one, as in the paper. Install nauty to prove them global."
)


@heeding_ctrl_c()
def reproduce_paper(
    *,
    quick: bool = False,
    rng: Any = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Results:
    """Recompute Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), and judge each of its claims.

    Pass the result to `votertime.report.write_report` for the page and the figures. The full run
    takes many minutes.

    Parameters
    ----------
    quick
        Make a shortened run, about a tenth as long, which lists what it left out under ``"cuts"``.
    rng, workers, executor, checkpoint, progress
        As in `consensus_time`.

    Returns
    -------
    dict
        The content of the report's results.json, as plain values.

    Examples
    --------
    >>> results = reproduce_paper(quick=True, rng=1)  # doctest: +SKIP
    >>> results["claims"][0]["verdict"]  # doctest: +SKIP
    'agrees'
    """
    execution = Execution(workers, executor, checkpoint, progress)
    seed, quick = choose_seed(rng, execution), bool(quick)
    chosen = asdict(QUICK if quick else FULL)
    if stored_choice(checkpoint, "quick", None) == quick:
        chosen = stored_choice(checkpoint, "plan", chosen)
    plan = PaperPlan.from_plain(chosen)
    job = {"kind": "paper", "quick": quick, "plan": chosen, "seed": seed}
    stage = partial(step, execution, job)
    exhaustive = small.has_geng()
    measured = {
        "format": RESULTS_FORMAT,
        **stamp(RESULTS_VERSION),
        "seed": seed,
        "quick": quick,
        "plan": asdict(plan),
        "cuts": plan.cuts(),
        "notes": [] if exhaustive else [_WITHOUT_GENG],
        "time_unit": TIME_UNIT,
        "searches": small.slowest_networks(plan, seed, exhaustive, stage),
        "named_networks": small.named_networks(),
        "scans": small.clique_scans(plan, stage),
        "curves": nine_curves(plan, seed, stage("Scaling curves")),
    }
    stage("Theory")
    return conclude(measured)
