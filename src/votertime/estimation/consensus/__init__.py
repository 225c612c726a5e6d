"""The mean consensus time."""
