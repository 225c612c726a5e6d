"""Nominal seconds of each counted step. ``python -m benchmarks.prices --write`` measures them.

Machine: one core of AMD EPYC.
"""

EXACT_SOLVE = 3.1e-4
SPARSE_LEVEL = 8.42e-7
SPARSE_STATE = 8.42e-8
SPARSE_ARC = 8.42e-9  # of each state
SPARSE_MULTIPLY = 2.53e-10  # in an elimination
BLOCKED_LEVEL = 5.49e-4
BLOCKED_SWEEP = 1.57e-5  # its calls
BLOCKED_UNIT = 4.62e-10  # of the work on a state in a sweep, as ``exact.split`` counts it
BLOCKED_UNCACHED_STATE = 3.3e-9  # its wait for memory in a sweep

MODES_SOLVE = 6.01e-4  # of meeting times, with detailed balance
MODES_PAIR = 3.6e-7  # of classes
MODES_TRIPLE = 5.94e-10
SCHUR_SOLVE = 1.98e-3  # the same without detailed balance
SCHUR_PAIR = 1.14e-6
SCHUR_TRIPLE = 1.63e-9
RESIDUAL_MULTIPLY = 7.42e-10
FACTORS_PAIR = 7.47e-7  # the same by sparse factors
FACTORS_FILL = 4.07e-8  # an entry of the factors, for each class
FACTORS_TRIPLE = 6.79e-12

BANDED_SOLVE = 6.79e-4  # under selection
BANDED_CLASS = 1.78e-7  # listing one of a state
BANDED_ENTRY = 4.5e-8
BANDED_MULTIPLY = 2.7e-11
ITERATED_SOLVE = 1.65e-3  # under selection
ITERATED_SWEEP = 3.3e-5  # its calls
ITERATED_STATE = 8.14e-10  # in a sweep
ITERATED_CLASS = 1.22e-10  # of each state in a sweep
ITERATED_LARGE_CLASS = 2.4e-10  # what a large one adds to that

EVEN_OPENING_JUMP = 3.82e-8  # where all walkers jump at one rate
UNEVEN_OPENING_JUMP = 7.57e-8
EVEN_LANE_JUMP = 3.89e-9
UNEVEN_LANE_JUMP = 5.83e-9
LANE_WALKER = 3.24e-10  # what each walker adds to a jump in a lane
ENCOUNTER = 5.83e-8  # or the start of a stretch
SETTLED_WALKER = 5.83e-9  # what each walker adds to that
STEADY_TURN = 2.59e-8  # of a walker that may stop

FORWARD_ARC = 2.54e-7  # its entries in the tables of forward runs
FORWARD_UPDATE = 6.28e-9  # a plain neutral one
FORWARD_TRY = 7.09e-9  # at an update with forces

REWIRING_MOVE = 9.61e-4  # building its network, merging the twins and planning the solve
SCREEN_STATE = 7.5e-9
SELECTION_SCREEN_STATE = 4.04e-8
CLIMB_DRAW = 5.21e-5  # of a network
ANNEALING_STEP = 1.14e-5
ANNEALING_MULTIPLY = 1.24e-9  # a step has N³
ANNEALING_RACES = 1.16e-1  # of one run: they depend on what it finds, and cannot be counted ahead
JUDGED_ESTIMATE = 1.06e-2  # its set-up, in such a race
JUDGED_RUNS = 3.63e-8  # its runs at a precision of 100%
