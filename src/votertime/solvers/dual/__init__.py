"""The dual estimate: simulate coalescing walkers in place of opinions."""

from votertime.solvers.dual.sampler import DualSampler

__all__ = ["DualSampler"]
