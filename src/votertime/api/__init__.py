"""The public functions: each checks its input once, then calls the solvers."""
