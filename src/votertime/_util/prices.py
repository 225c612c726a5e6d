"""Nominal seconds of each counted step. ``python -m benchmarks.prices --write`` measures them.

Machine: one core of AMD EPYC.
"""

EXACT_SOLVE = 2.27e-4
SPARSE_LEVEL = 8.32e-7
SPARSE_STATE = 8.32e-8
SPARSE_ARC = 8.32e-9  # of each state
SPARSE_MULTIPLY = 2.5e-10  # in an elimination
BLOCKED_LEVEL = 7.89e-4
BLOCKED_SWEEP = 2.26e-5  # its calls
BLOCKED_UNIT = 5.82e-10  # of the work on a state in a sweep, as ``exact.split`` counts it
BLOCKED_UNCACHED_STATE = 4.16e-9  # its wait for memory in a sweep

MODES_SOLVE = 1.33e-3  # of meeting times, with detailed balance
MODES_PAIR = 3.71e-7  # of classes
MODES_TRIPLE = 8.07e-10
SCHUR_SOLVE = 4.45e-3  # the same without detailed balance
SCHUR_PAIR = 1.63e-6
SCHUR_TRIPLE = 2.33e-9
RESIDUAL_MULTIPLY = 1.01e-9
FACTORS_PAIR = 7.33e-7  # the same by sparse factors
FACTORS_FILL = 4e-8  # an entry of the factors, for each class
FACTORS_TRIPLE = 6.67e-12

BANDED_SOLVE = 1.24e-3  # under selection
BANDED_CLASS = 2.29e-7  # listing one of a state
BANDED_ENTRY = 5.55e-8
BANDED_MULTIPLY = 3.33e-11
ITERATED_SOLVE = 2.45e-3  # under selection
ITERATED_SWEEP = 4.91e-5  # its calls
ITERATED_STATE = 8.61e-10  # in a sweep
ITERATED_CLASS = 1.29e-10  # of each state in a sweep
ITERATED_LARGE_CLASS = 1.48e-10  # what a large one adds to that

EVEN_OPENING_JUMP = 4.35e-8  # where all walkers jump at one rate
UNEVEN_OPENING_JUMP = 7.54e-8
EVEN_LANE_JUMP = 4.93e-9
UNEVEN_LANE_JUMP = 7.39e-9
LANE_WALKER = 4.11e-10  # what each walker adds to a jump in a lane
ENCOUNTER = 7.06e-8  # or the start of a stretch
SETTLED_WALKER = 7.06e-9  # what each walker adds to that
STEADY_TURN = 2.69e-8  # of a walker that may stop

FORWARD_ARC = 2.82e-7  # its entries in the tables of forward runs
FORWARD_UPDATE = 7.81e-9  # a plain neutral one
FORWARD_TRY = 9.16e-9  # at an update with forces

REWIRING_MOVE = 1.29e-3  # building its network, merging the twins and planning the solve
SCREEN_STATE = 9.81e-9
SELECTION_SCREEN_STATE = 5.02e-8
CLIMB_DRAW = 6.53e-5  # of a network
ANNEALING_STEP = 1.31e-5
ANNEALING_MULTIPLY = 1.4e-9  # a step has N³
ANNEALING_RACES = 1.01e-1  # of one run: they depend on what it finds, and cannot be counted ahead
JUDGED_ESTIMATE = 1.15e-2  # its set-up, in such a race
JUDGED_RUNS = 3.18e-8  # its runs at a precision of 100%
