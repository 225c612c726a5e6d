"""Solvers. Each takes copy rates, and knows nothing of rules, files or labels."""
