"""What solvers of Markov chains share: counts of states, sparse moves, and elimination.

Nothing here knows of a model. Only ``states``, ``moves`` and ``banded`` load numba.
"""
