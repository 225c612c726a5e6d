"""The checked `Network`: from links, from other libraries' graphs, and from named families."""
