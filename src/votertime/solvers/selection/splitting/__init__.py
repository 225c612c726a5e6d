"""Forward runs under selection, in stages by the number of mutants."""

from votertime.solvers.selection.splitting.ladder import Climber, Ladder
from votertime.solvers.selection.splitting.pilot import plan_ladder
from votertime.solvers.selection.splitting.shares import ANSWERS

__all__ = ["ANSWERS", "Climber", "Ladder", "plan_ladder"]
