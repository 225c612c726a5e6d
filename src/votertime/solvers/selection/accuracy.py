"""What an exact result under selection promises, and the error raised when that cannot be shown."""

from votertime.errors import SolveError
from votertime.solvers.markov.accuracy import TOLERANCE

WAY_OUT = "use --method forward, which estimates the same answers with error bars."


def unproven(residual: float) -> SolveError:
    """The error for a solve whose checks left this much of its relative error."""
    return SolveError(
        f"The exact solve cannot show a relative error below {TOLERANCE:g}: its residual is "
        f"{residual:.2g}. This happens when the weights or the fitness span many orders of "
        f"magnitude. Narrow their range, or {WAY_OUT}"
    )
