"""Designing networks: the links whose addition or removal changes the consensus time most."""
