import math
import subprocess
import sys

import networkx as nx
import pytest

from votertime.graphs.convert import as_network
from votertime.theory import mean_field_times


def test_star_by_hand():
    # Degrees 3, 1, 1, 1: μ₁ = 3/2, μ₂ = 3 and μ₋₁ = 5/6.
    assert mean_field_times(nx.star_graph(3)) == pytest.approx({"ld": 4, "vm": 3, "ip": 5})


def test_weights_and_directions_are_ignored():
    arcs = nx.DiGraph()
    arcs.add_weighted_edges_from([(0, 1, 5.0), (1, 0, 2.0), (0, 2, 0.5), (0, 3, 1.0)])
    assert mean_field_times(as_network(arcs, weight="weight")) == mean_field_times(nx.star_graph(3))


def test_a_node_without_neighbours_never_agrees():
    graph = nx.path_graph(3)
    graph.add_node("alone")
    assert set(mean_field_times(graph).values()) == {math.inf}


def test_sympy_is_not_loaded():
    code = "import sys, votertime.theory.mean_field; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
