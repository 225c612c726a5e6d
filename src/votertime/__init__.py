"""Consensus times of voter models on networks."""
