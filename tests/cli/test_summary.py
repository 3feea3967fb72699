"""What the summary says about the reading, the search, and what a map is worth."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import SQUARE, cloud, run

import stressmap as sm
from stressmap.cli.layout_command import describe_fit
from stressmap.cli.reporting import Report
from stressmap.cli.summary import (
    describe_outliers,
    describe_quality,
    describe_reading,
    describe_starts,
    neighbour_facts,
    what_was_used,
)

LINE = sm.from_coords(nx.path_graph(3), [(0, 0), (1, 0), (3, 0)])


@pytest.fixture
def said(capsys):
    def describe(result, facts=None, **changes):
        describe_quality(replace(result, **changes), Report(quiet=False), facts or {})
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


def test_of_many_pcoa_axes_the_first_five_are_listed(said):
    simplex = sm.Problem.from_points(np.eye(11))  # its ten axes are equal
    assert f": {'10.0%, ' * 5}... (60.0% together)" in said(sm.layout(simplex, 6, method="pcoa"))
    assert said(sm.layout(simplex, 1, method="pcoa")).endswith("PCoA axis: 10.0%\n")


@pytest.mark.parametrize(
    ("changes", "ending"),
    [
        ({"stress": 1e-4}, "all but match the input's"),
        ({"stress": 0.034, "method": "sgd+classical"}, "3.4%, which PCoA does not try to minimise"),
        ({"stress": 0.3, "coords": np.eye(3)}, "by about 30%"),
        ({"outlier_rows": np.array([[0, 2]])}, "counts the pairs that were set aside too"),
        ({"details": {"plain_stress": 0.125}}, "without the clusters, the stress is 0.125"),
    ],
)
def test_what_a_stress_means_depends_on_how_the_map_was_made(said, changes, ending):
    assert said(LINE, **changes).endswith(f"{ending}\n")


def test_kept_neighbours_are_mentioned_with_clusters_or_if_they_are_few(said):
    assert "neighbours" not in said(LINE, {"kept_neighbours": 0.9})
    assert "neighbours" not in said(LINE, clusters=0.5)
    few = said(LINE, {"kept_neighbours": 0.1})
    assert "only about 10% of" in few and "--clusters" in few and "usual for a network" not in few
    clustered = said(LINE, {"kept_neighbours": 0.1}, clusters=0.5)
    assert "\nabout 10% of" in clustered and "--clusters" not in clustered


def test_neighbours_are_counted_only_for_a_large_map_with_a_high_stress():
    points = cloud(120, 2)
    enlarged = sm.from_coords(sm.Problem.from_points(points), 2 * points)
    assert neighbour_facts(enlarged, threads=1) == {"kept_neighbours": 1}
    assert not neighbour_facts(replace(enlarged, stress=0.01), threads=1)
    assert not neighbour_facts(replace(enlarged, constraints=(sm.Radial(center=0),)), threads=1)
    assert not neighbour_facts(replace(LINE, stress=1), threads=1)


def test_how_many_starts_reached_the_map():
    assert "from one start" in describe_starts(LINE, 1, 1)
    assert describe_starts(LINE, 20, 4) == "4 of 20 starts reached this map"
    assert "may find a better one" in describe_starts(LINE, 20, 1)
    restarted = replace(LINE, runs=[5.0, 2.0, 2.0])
    assert describe_starts(restarted, 20, 4) == "2 of 3 starts reached this map"


def test_which_pairs_were_set_aside():
    none = replace(LINE, outlier_rows=np.empty((0, 2), int))
    assert describe_outliers(none, 0.5) == "the robust fit set no pair aside"
    text = describe_outliers(replace(LINE, outlier_rows=np.array([[0, 2]])), 0.5)
    assert text.endswith("1 of 3 pairs, and the rest have stress 0.5: 0 to 2")


def test_an_estimate_is_given_with_its_error():
    assert "estimated" not in describe_fit(LINE.problem, LINE)
    estimate = replace(LINE, estimated=True, standard_error=0.25)
    assert describe_fit(LINE.problem, estimate).endswith("sample, with standard error 0.25")


def test_the_run_is_described_by_what_applies_to_it():
    plain = run("-", stdin=SQUARE).stderr
    assert "\nauto, 2-D, " in plain and "best of" not in plain and "clusters" not in plain
    flags = "--restarts 2 --scaling ordinal --effort fast"
    text = run("-", *flags.split(), stdin=SQUARE).stderr
    assert "best of 2 runs" in text and "of 2 starts" in text and "\nordinal stress " in text


@pytest.mark.parametrize(
    ("text", "options", "line", "used"),
    [
        (
            "from,to,road\na,b,A1\n",
            {"directed": True},
            "ends from columns 'from', 'to'; edges are directed",
            {"ends": ["from", "to"], "directed": True},
        ),
        (
            "from,to,distance\na,b,3\nb,c,4\na,c,5\n",
            {"kind": "distances"},
            "ends from columns 'from', 'to'; values from column 'distance'",
            {"ends": ["from", "to"], "value": "distance"},
        ),
        (
            "site,p,q\na,1,2\nb,3,\nc,4,4\n",
            {"missing": "pairwise", "transform": "sqrt"},
            "metric euclidean (pairwise); labels from column 'site'; features 'p', 'q'",
            {
                "metric": "euclidean",
                "features": ["p", "q"],
                "transform": "sqrt",
                "label_column": "site",
            },
        ),
        (
            "p,q,r,s,t,u\n1.5,2,3,4,5,6\n2.5,1,1,1,1,1\n",
            {"metric": "cosine"},
            "metric cosine; labels are row numbers; "
            "features 'p', 'q', 'r', 's', 't', ... (6 in all)",
            {"metric": "cosine", "features": [*"pqrstu"], "label_column": None},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::stressmap.Note")
def test_the_reading_names_the_columns_that_were_used(file, capsys, text, options, line, used):
    problem = sm.read(file(text), **options)
    describe_reading(problem, Report(quiet=False))
    assert capsys.readouterr().err.splitlines() == [problem.describe(), line]
    assert what_was_used(problem) == used
