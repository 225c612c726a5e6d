"""Fixed-effort multilevel splitting: forward runs under selection, by the number of mutants.

A *level* is a number of mutants, a *stage* a fixed number of runs from one level to the next, and a
*replicate* one pass through all stages. docs/selection.md derives the estimates and their costs.
"""

from votertime.solvers.selection.splitting.pilot import plan_splitting
from votertime.solvers.selection.splitting.shares import ANSWERS
from votertime.solvers.selection.splitting.splitter import Plan, Splitter

__all__ = ["ANSWERS", "Plan", "Splitter", "plan_splitting"]
