"""Forward runs under selection, in stages by the number of mutants."""

from votertime.solvers.selection.splitting.pilot import plan_ladder
from votertime.solvers.selection.splitting.shares import ANSWERS
from votertime.solvers.selection.splitting.splitter import Climber, Ladder

__all__ = ["ANSWERS", "Climber", "Ladder", "plan_ladder"]
