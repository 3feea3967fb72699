"""The figure of a diagnosis."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from helpers import cloud
from matplotlib import pyplot
from matplotlib.figure import Figure

import stressmap as sm
from stressmap.diagnosing.figure import ShownOnce, _draw_shepard, draw, draw_dimensions


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def findings(graph, **options):
    return sm.diagnose(sm.from_coords(graph, cloud(len(graph), 2), **options))


def shepard_panel(found):
    ax = Figure().subplots()
    _draw_shepard(ax, found)
    return ax


@pytest.fixture(scope="module")
def found():
    return findings(nx.path_graph("abcdefgh"))


@pytest.fixture(scope="module")
def figure(found):
    return found.plot()


def test_texts_are_full_size_in_the_usual_figure(figure):
    shepard = figure.axes[0]
    assert shepard.title.get_fontsize() >= 9
    assert shepard.get_xticklabels()[0].get_fontsize() == 0.8 * shepard.title.get_fontsize()


def test_the_panels_are_about_square(figure):
    assert 2 <= figure.get_figwidth() / figure.get_figheight() < 3


def test_the_map_names_the_worst_nodes_and_shows_their_percentages(found, figure):
    worst = [found.layout.labels[node] for node in np.argsort(found.point_energy)[-5:]]
    assert {text.get_text() for text in figure.axes[1].texts} == set(worst)
    key = figure.axes[1].child_axes[0]
    percentages = 100 * found.point_energy / found.layout.energy
    assert key.get_ylim() == pytest.approx((percentages.min(), percentages.max()))


def test_a_small_figure_has_smaller_texts_and_its_title_as_typed():
    figure = draw(Figure(), findings(nx.path_graph(3)), None, title="$1 or $2", figsize=(6, 3))
    (title,) = figure.texts
    assert figure.get_size_inches().tolist() == [6, 3]
    assert title.get_text() == "$1 or $2"
    assert figure.axes[0].title.get_fontsize() < title.get_fontsize() < 9


def test_more_dots_are_smaller_and_fainter():
    few, many = (shepard_panel(findings(nx.path_graph(n))).collections[0] for n in (4, 110))
    assert many.get_sizes() < few.get_sizes()
    assert many.get_alpha() < few.get_alpha()
    assert many.get_rasterized() and not few.get_rasterized()


@pytest.mark.parametrize(
    ("scaling", "components", "style"),
    [("ratio", 2, "-"), ("ordinal", 1, "-"), ("ordinal", 2, "None")],
)
def test_the_fit_is_a_line_unless_each_component_has_its_own(scaling, components, style):
    found = findings(nx.disjoint_union_all([nx.path_graph(6)] * components), scaling=scaling)
    (fit,) = shepard_panel(found).lines
    assert fit.get_linestyle() == style
    assert fit.get_ydata().tolist() == found.shepard.fitted.tolist()


def test_bounds_that_are_met_are_drawn_apart_and_do_not_bend_the_diagonal():
    table = np.array([[0, 3, 1], [3, 0, 5], [1, 5, 0]])
    problem = sm.Problem.from_distances(table, at_least=table == 1)
    found = sm.diagnose(sm.from_coords(problem, [(0, 0), (3, 0), (0, 4)]))
    panel = shepard_panel(found)
    met, others = panel.collections
    assert met.get_label() == "bounds that are met"
    assert met.get_offsets()[:, 0].tolist() == [1] and len(others.get_offsets()) == 2
    assert panel.lines[0].get_xydata().tolist() == [[1, 1], [3, 3], [5, 5]]


def test_a_choice_of_dimension_is_drawn_with_its_held_out_stress():
    choice = SimpleNamespace(best=2, held_out={1: 0.6, 2: 0.3}, standard_error={1: 0.1, 2: 0.1})
    ax = Figure().subplots()
    draw_dimensions(ax, {1: 0.5, 2: 0.2}, choice)
    assert ax.containers[0].lines[0].get_ydata().tolist() == [0.6, 0.3]
    assert "chosen: 2-D" in [text.get_text() for text in ax.get_legend().texts]


@pytest.mark.parametrize(("backend", "stays_open"), [("inline", False), ("agg", True)])
def test_a_notebook_shows_the_figure_once(monkeypatch, backend, stays_open):
    figure = pyplot.figure(FigureClass=ShownOnce)
    monkeypatch.setattr("matplotlib.get_backend", lambda: backend)
    assert figure._repr_mimebundle_() == {}
    assert pyplot.fignum_exists(figure.number) == stays_open
