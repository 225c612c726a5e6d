"""The peer of multilevel splitting: the compiled loop that a careful user would write.

It makes whole runs from one mutant on an unweighted, undirected network, update by update. It has
the project's random numbers, which are faster than numba's own, and each update takes constant
time: a parent is drawn uniformly and accepted in proportion to its fitness.
"""

import math

import numba
import numpy as np

from votertime._numba.streams import new_stream, uniform

_RUNS_AT_ONCE = 1000


@numba.njit(inline="always")
def _neighbour(starts, neighbours, node, draw):
    first = starts[node]
    return neighbours[first + np.uint32(draw * (starts[node + np.uint32(1)] - first))]


@numba.njit(error_model="numpy", fastmath=True)
def _runs(starts, neighbours, birth_first, fitness, seed, first_run, updates, wins):
    n = len(starts) - 1
    accept = np.array([1.0, fitness]) / max(1.0, fitness)
    mutant = np.zeros(n, dtype=np.uint8)
    for run in range(len(wins)):
        draw, stream = uniform(new_stream(seed, first_run + run))
        mutant[int(draw * n)] = 1
        count, done = 1, 0
        while 0 < count < n:
            draw, stream = uniform(stream)
            node = np.uint32(draw * n)
            draw, stream = uniform(stream)
            other = _neighbour(starts, neighbours, node, draw)
            draw, stream = uniform(stream)
            if birth_first:
                accepted = np.int64(draw < accept[mutant[node]])
                change = accepted * (np.int64(mutant[node]) - np.int64(mutant[other]))
                mutant[other] += change
                done += accepted
            else:
                while draw >= accept[mutant[other]]:
                    draw, stream = uniform(stream)
                    other = _neighbour(starts, neighbours, node, draw)
                    draw, stream = uniform(stream)
                change = np.int64(mutant[other]) - np.int64(mutant[node])
                mutant[node] = mutant[other]
                done += 1
            count += change
        updates[run], wins[run] = done, count == n
        if count == n:
            mutant[:] = 0


def estimate(adjacency, rule, fitness, precision, seed):
    """The mean and standard error of each answer, once all three have the precision."""
    starts, neighbours = adjacency.indptr.astype(np.uint32), adjacency.indices.astype(np.uint32)
    times, wins = np.zeros(0), np.zeros(0, dtype=bool)
    while True:
        updates, won = np.empty(_RUNS_AT_ONCE), np.empty(_RUNS_AT_ONCE, dtype=bool)
        _runs(starts, neighbours, rule == "ip", fitness, seed, len(wins), updates, won)
        times, wins = np.append(times, updates / (len(starts) - 1)), np.append(wins, won)
        samples = {"probability": wins, "consensus_time": times, "fixation_time": times[wins]}
        answers = {
            name: {"mean": float(x.mean()), "stderr": float(x.std(ddof=1)) / math.sqrt(len(x))}
            for name, x in samples.items()
        }
        if all(answer["stderr"] <= precision * answer["mean"] for answer in answers.values()):
            return answers | {"updates": float(times.sum()) * (len(starts) - 1)}
