"""What the summary says a map is worth."""

from dataclasses import replace

import networkx as nx
import pytest
from helpers import cloud

import stressmap as sm
from stressmap.cli.reporting import Report
from stressmap.cli.summary import describe_quality


@pytest.fixture
def said(capsys):
    def describe(result, **changes):
        describe_quality(replace(result, **changes), Report(quiet=False), {})
        return capsys.readouterr().err

    return describe


def test_the_rule_of_thumb_is_for_plain_nmds_alone(said):
    problem = sm.Problem.from_points(cloud(20))
    nmds = sm.layout(problem, scaling="ordinal")
    for stress, word in (0.04, "excellent"), (0.05, "good"), (0.19, "usable"), (0.3, "poor"):
        assert f"called {word}" in said(nmds, stress=stress)
    metric = said(sm.layout(problem), stress=0.25)
    assert metric == "the drawn distances differ from the input's by about 25%\n"
    graph = nx.florentine_families_graph()
    assert "usual for a network" in said(sm.layout(graph))
    assert "called" not in said(sm.layout(graph, scaling="ordinal"))
    few = sm.layout(sm.Problem.from_points(cloud(8, 8)), scaling="ordinal")
    assert "says little" in said(few)


def test_the_shares_of_pcoa_axes(said):
    box = [[x, y, z] for x in (0, 3) for y in (0, 2) for z in (0, 1)]
    text = said(sm.layout(sm.Problem.from_points(box), method="pcoa"))
    assert "64.3%, 28.6% (92.9% together)" in text  # 9 and 4 of 14
    assert "does not try to minimise" in text


def test_a_single_node_has_nothing_to_say(said):
    assert not said(sm.layout(nx.empty_graph(1), method="pcoa"))
