"""A flow says so if it hides a shortcut behind the route that it skips."""

import networkx as nx
import numpy as np
import pytest

import stressmap as sm
from stressmap.constraining.kinds.flow import notes_on_hidden_arcs

RECIPE = [("mix", "bake"), ("bake", "serve"), ("mix", "serve")]
CHAIN = [(0, 1), (1, 2), (2, 3), (0, 3)]


@pytest.mark.parametrize("unit", [0.001, 1, 1000])
def test_a_gap_as_long_as_an_edge_hides_a_shortcut(unit):
    problem = sm.Problem.from_edges(RECIPE, [unit] * 3, directed=True)
    with pytest.warns(sm.Note, match="between 'mix' and 'serve' runs through 'bake'"):
        sm.layout(problem, constraints=sm.Flow(gap=unit))


@pytest.mark.parametrize("graph", [nx.DiGraph(RECIPE), nx.balanced_tree(3, 4, nx.DiGraph)])
def test_ordinary_flows_get_no_note(graph):
    assert not sm.layout(graph, constraints=sm.Flow()).notes


@pytest.mark.parametrize(("gap", "notes"), [(None, 0), (5, 0), (6, 1)])
def test_a_flat_triangle_counts_only_if_the_gap_stretches_it(gap, notes):
    problem = sm.Problem.from_edges(RECIPE, [10] * 3)
    coords = np.array([(0, 12.0), (0, 6), (0, 0)])
    assert len(notes_on_hidden_arcs(sm.Flow(gap=gap), problem, coords)) == notes


def test_a_line_has_no_room_for_a_shortcut_and_gets_no_note():
    assert not sm.layout(nx.DiGraph(RECIPE), 1, constraints=sm.Flow(axis="x", gap=1)).notes


@pytest.mark.parametrize(
    ("second", "third", "is_hidden"),
    [
        ((0.03, 1), (-0.03, 2), True),
        ((0.05, 1), (0, 2), False),
        ((0, 1), (0.05, 2), False),
    ],
)
def test_the_whole_route_must_touch_the_arc(second, third, is_hidden):
    coords = np.array([(0, 0), second, third, (0, 3)], float) + 7
    notes = notes_on_hidden_arcs(sm.Flow(), sm.Problem.from_edges(CHAIN), coords, longest=1)
    assert len(notes) == is_hidden
