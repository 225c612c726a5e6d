"""The dual estimate: by duality, coalescing random walks stand in for the opinions."""

from votertime.solvers.dual.sampler import DualSampler

__all__ = ["DualSampler"]
