"""Forward simulation: the opinions themselves, update by update."""

from votertime.solvers.forward.sampler import ForwardSampler, least_runs

__all__ = ["ForwardSampler", "least_runs"]
