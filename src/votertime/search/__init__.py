"""Which networks take longest: hill climbs, exhaustive searches and clique-size scans."""

from votertime.results.search import FoundNetwork, SearchResult
from votertime.search.cliques import scan_clique_sizes
from votertime.search.networks import search_networks

__all__ = ["FoundNetwork", "SearchResult", "scan_clique_sizes", "search_networks"]
