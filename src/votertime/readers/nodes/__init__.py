"""Tables whose cells name a network's nodes: starts, zealots, mutants and candidate links."""
