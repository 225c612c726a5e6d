"""What an exact result promises, and the error raised when that cannot be shown.

A residual r at a state shifts the mean by r times the time still to come from that state. Fewer
walkers never need longer than all N, so the absolute residuals, summed over all states of all
levels, bound the mean's relative error.
"""

from votertime.errors import SolveError
from votertime.solvers.markov.accuracy import TOLERANCE

# Smaller chances become 0: they cannot matter, and subnormal numbers are slow.
NEGLIGIBLE = 1e-150
WAY_OUT = "use --method dual, which estimates the same time with an error bar."


def unproven(walkers: int, residual: float) -> SolveError:
    """The error for a level that could not be solved well enough."""
    return SolveError(
        f"The exact solve cannot show a relative error below {TOLERANCE:g}: with {walkers} "
        f"walkers left, its residual is {residual:.2g}. This happens when copy rates span many "
        f"orders of magnitude. Narrow the range of the weights, or {WAY_OUT}"
    )
