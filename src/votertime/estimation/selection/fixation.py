"""The three answers of `fixation`, for one fitness at a time."""

import math
import sys
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from votertime.estimation.accuracy import Accuracy
from votertime.estimation.selection.job import ALL_ANSWERS, SelectionJob
from votertime.graphs.families import sample_notes
from votertime.model.mutants import Mutants, can_win
from votertime.model.problem import Problem
from votertime.results.base import Quantity
from votertime.results.fixation import UNKNOWN, Fixation
from votertime.solvers.selection.solve import SelectionSolution
from votertime.work import (
    Execution,
    checkpoint_section,
    piece_seed,
)

if TYPE_CHECKING:
    from votertime.estimation.selection.splitting import SelectionEstimate

_CANNOT_WIN = "The mutants cannot win from this start, so there is no fixation time."
_UNDERFLOW = "A probability is too small for a double, and is stored as 0. See log10_probability."


@dataclass(frozen=True, eq=False)
class FixationJob:
    """All but the fitness. ``job`` owns the checkpoint."""

    problem: Problem
    mutants: Mutants
    start: str
    start_notes: tuple[str, ...]
    method: str
    accuracy: Accuracy
    seed: int
    job: dict[str, Any]

    def answer(self, fitness: float, execution: Execution) -> Fixation:
        if self.mutants.count == 0:
            return self._solved(fitness, SelectionSolution(0.0, -math.inf, 0.0, math.nan, 0.0))
        if self.mutants.count == self.problem.network.n_nodes:
            return self._solved(fitness, SelectionSolution(1.0, 0.0, 0.0, 0.0, 0.0))
        solved_in, estimated_in = (
            checkpoint_section(execution.checkpoint, f"{method} {fitness!r}", self.job)
            for method in ("exact", "forward")
        )
        # Each fitness has its own streams, and the same ones in any list.
        seed = piece_seed(self.seed, int(np.float64(fitness).view(np.int64)))
        return SelectionJob(
            self.problem,
            replace(self.mutants, fitness=fitness),
            ALL_ANSWERS,
            self.method,
            self.accuracy,
            seed,
            replace(execution, checkpoint=estimated_in),
            solved_in,
        ).run(partial(self._solved, fitness), partial(self._estimated, fitness))

    def _solved(self, fitness: float, found: SelectionSolution) -> Fixation:
        hopeless = found.log_probability == -math.inf
        underflows = found.probability < sys.float_info.min and not hopeless
        return Fixation(
            probability=Quantity(0.0 if underflows else found.probability),
            log10_probability=found.log_probability / math.log(10),
            consensus_time=Quantity(found.consensus_time),
            fixation_time=UNKNOWN if hopeless else Quantity(found.fixation_time),
            method="exact",
            residual=found.residual,
            **self._facts(fitness, (_CANNOT_WIN,) * hopeless + (_UNDERFLOW,) * underflows),
        )

    def _estimated(self, fitness: float, found: "SelectionEstimate") -> Fixation:
        hopeless = not can_win(self.problem.network, self.mutants)
        probability = Quantity(0.0) if hopeless else found.probability or UNKNOWN
        notes = (_CANNOT_WIN,) * hopeless + found.notes + sample_notes(self.problem.network)
        return Fixation(
            probability=probability,
            log10_probability=math.log10(probability.mean) if probability.mean else -math.inf,
            probability_bound=None if hopeless else found.probability_bound,
            consensus_time=found.consensus_time,
            fixation_time=UNKNOWN if hopeless else found.fixation_time or UNKNOWN,
            method="forward",
            runs=found.runs,
            seed=self.seed,
            asked_precision=self.accuracy.asked_precision,
            finished=found.finished,
            **self._facts(fitness, notes),
        )

    def _facts(self, fitness: float, notes: tuple[str, ...]) -> dict[str, Any]:
        return self.problem.facts() | {
            "fitness": fitness,
            "start": self.start,
            "n_mutants": self.mutants.count,
            "mutant_chance": self.mutants.share,
            "asked_method": self.method,
            "notes": self.problem.network.notes + self.start_notes + notes,
        }
