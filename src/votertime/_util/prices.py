"""Nominal seconds of each counted step. ``python -m benchmarks.prices --write`` measures them.

Machine: one core of AMD EPYC.
"""

EXACT_SOLVE = 2.75e-4
SPARSE_LEVEL = 8.86e-7
SPARSE_STATE = 8.86e-8
SPARSE_ARC = 8.86e-9  # of each state
SPARSE_MULTIPLY = 2.66e-10  # in an elimination
BLOCKED_LEVEL = 6.86e-4
BLOCKED_SWEEP = 1.97e-5  # its calls
BLOCKED_UNIT = 7.52e-10  # of the work on a state in a sweep, as ``exact.split`` counts it
BLOCKED_UNCACHED_STATE = 5.37e-9  # its wait for memory in a sweep

MODES_SOLVE = 8.8e-4  # of meeting times, with detailed balance
MODES_PAIR = 3.45e-7  # of classes
MODES_TRIPLE = 9.72e-10
SCHUR_SOLVE = 4.22e-3  # the same without detailed balance
SCHUR_PAIR = 1.76e-6
SCHUR_TRIPLE = 2.52e-9
RESIDUAL_MULTIPLY = 1.22e-9
FACTORS_PAIR = 7.52e-7  # the same by sparse factors
FACTORS_FILL = 4.1e-8  # an entry of the factors, for each class
FACTORS_TRIPLE = 6.84e-12

BANDED_SOLVE = 1.1e-3  # under selection
BANDED_CLASS = 2.38e-7  # listing one of a state
BANDED_ENTRY = 5.94e-8
BANDED_MULTIPLY = 3.56e-11
ITERATED_SOLVE = 1.31e-3  # under selection
ITERATED_SWEEP = 2.62e-5  # its calls
ITERATED_STATE = 8e-10  # in a sweep
ITERATED_CLASS = 1.2e-10  # of each state in a sweep
ITERATED_LARGE_CLASS = 7.19e-10  # what a large one adds to that

EVEN_OPENING_JUMP = 4.29e-8  # where all walkers jump at one rate
UNEVEN_OPENING_JUMP = 6.97e-8
EVEN_LANE_JUMP = 4.72e-9
UNEVEN_LANE_JUMP = 7.07e-9
LANE_WALKER = 3.93e-10  # what each walker adds to a jump in a lane
ENCOUNTER = 7.71e-8  # or the start of a stretch
SETTLED_WALKER = 7.71e-9  # what each walker adds to that
STEADY_TURN = 2.98e-8  # of a walker that may stop

FORWARD_ARC = 2.72e-7  # its entries in the tables of forward runs
FORWARD_UPDATE = 7.57e-9  # a plain neutral one
FORWARD_TRY = 9.59e-9  # at an update with forces

REWIRING_MOVE = 1.13e-3  # building its network, merging the twins and planning the solve
SCREEN_STATE = 9.01e-9
SELECTION_SCREEN_STATE = 4.41e-8
CLIMB_DRAW = 7.57e-5  # of a network
ANNEALING_STEP = 1.18e-5
ANNEALING_MULTIPLY = 1.44e-9  # a step has N³
ANNEALING_RACES = 1.13e-1  # of one run: they depend on what it finds, and cannot be counted ahead
JUDGED_ESTIMATE = 1.19e-2  # its set-up, in such a race
JUDGED_RUNS = 3.08e-8  # its runs at a precision of 100%
