"""From a network to what solvers take: copy rates, starts and classes of twins."""
