"""The search on many nodes: anneal on meeting times, then decide on the consensus time."""
