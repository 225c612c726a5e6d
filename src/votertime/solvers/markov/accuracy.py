"""The tolerances of exact results."""

import numpy as np

TOLERANCE = 1e-9
# A computed residual is uncertain by about this much for each jump that the walkers make.
ROUNDING = 4 * float(np.finfo(np.float64).eps)
# Elimination never subtracts, so its equations must balance to rounding however stiff they are.
ELIMINATION_TOLERANCE = 1e-11
