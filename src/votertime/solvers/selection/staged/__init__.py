"""Forward runs under selection, in stages by the number of mutants."""

from votertime.solvers.selection.staged.ladder import Climber, Ladder
from votertime.solvers.selection.staged.pilot import plan_ladder
from votertime.solvers.selection.staged.shares import ANSWERS

__all__ = ["ANSWERS", "Climber", "Ladder", "plan_ladder"]
