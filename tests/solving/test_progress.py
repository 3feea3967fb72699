"""Every path through the solver reports its share of the progress, and can be stopped anywhere."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from helpers import cloud, distances_of, with_lengths
from scipy.spatial.distance import cdist, pdist

import stressmap as sm
from stressmap.api import model_of, settings_of
from stressmap.methods import SGD, GradientDescent, KamadaKawai, KKScheme, Majorization, SparseSGD
from stressmap.refining.pipeline import lay_out, lay_out_many
from stressmap.runtime.job import start_job
from stressmap.solving import estimates, restarts
from stressmap.solving.scoring import measure

pytestmark = pytest.mark.filterwarnings("ignore::stressmap.Note")


def near_pairs(n, reach):
    noisy = distances_of(cloud(n, 3) * [1, 1, 0.1])
    return sm.Problem.from_distances(np.where(noisy < reach, noisy, np.nan))


def with_a_typo():
    distances = pdist(cloud(15, 2))
    distances[7] *= 9
    return sm.Problem.from_distances(distances)


def rectangle():
    return sm.Problem.from_rectangle(cdist(cloud(6), cloud(3, seed=1)))


def points(n, features=5):
    return sm.Problem.from_points(cloud(n, features))


def tree(n):
    return sm.Problem.from_graph(nx.bfs_tree(nx.random_labeled_tree(n, seed=0), 0))


def forest():
    """Two components that share a stack, and one that does not."""
    parts = nx.path_graph(6), nx.star_graph(5), nx.cycle_graph(9)
    return sm.Problem.from_graph(with_lengths(nx.disjoint_union_all(parts)), "km")


QUICK_SPARSE = SparseSGD(epochs=2, pivots=32, level="fast")
# An input, and the options of `sm.layout`, for each path.
CASES = {
    "small": (lambda: points(20), {}),
    "exact": (lambda: points(20, 2), {}),
    "best": (lambda: points(8), {"effort": "best"}),
    "raced": (lambda: tree(130), {"effort": "fast"}),
    "coarse": (lambda: tree(410), {"effort": "fast"}),
    "exact line": (lambda: points(6), {"dim": 1}),
    "line": (lambda: points(30), {"dim": 1, "effort": "fast"}),
    "few pairs": (lambda: near_pairs(40, 1.3), {"effort": "fast"}),
    "rectangle": (rectangle, {"effort": "fast"}),
    "restarts": (forest, {"restarts": 2}),
    "chain": (forest, {"method": ["classical", SGD(3), Majorization(3), "lbfgs"]}),
    "sgd on a ring": (lambda: tree(410), {"method": SGD(3)}),
    "sgd on a list": (lambda: near_pairs(150, 0.6), {"method": SGD(3)}),
    "newton": (forest, {"method": KamadaKawai(steps=3)}),
    "gradient": (forest, {"method": GradientDescent(steps=9)}),
    "spectral": (forest, {"method": "spectral"}),
    "greedy": (forest, {"method": KKScheme(t0=1, repeats=2)}),
    "sampled graph": (lambda: tree(260), {"method": QUICK_SPARSE}),
    "sampled table": (lambda: points(260), {"method": QUICK_SPARSE}),
    "ordinal": (forest, {"scaling": "ordinal", "effort": "fast"}),
    "robust": (with_a_typo, {"loss": "robust", "effort": "fast"}),
    "constraints": (lambda: tree(9), {"constraints": sm.Flow(), "restarts": 2, "effort": "fast"}),
    "clusters": (lambda: points(20), {"clusters": 0.5, "effort": "fast"}),
}


def model_and_settings(problem, dim=2, method="auto", effort="normal", restarts=None, **aims):
    usual = {"scaling": "ratio", "ties": "primary", "loss": "squared", "constraints": None}
    return model_of(problem, **usual | aims), settings_of(dim, method, effort, restarts, seed=0)


def share_reported(work):
    """Of its own share of a job. That is half, since a report never shows more than the whole."""
    reports = []
    with start_job(threads=1, progress=reports.append) as job:
        work(job.part(0.5))
        return 2 * reports[-1].fraction


@pytest.mark.parametrize("name", CASES)
def test_the_reports_add_up_to_most_of_the_whole_and_never_more(name):
    build, options = CASES[name]
    model, settings = model_and_settings(build(), **options)
    least = 0.5 if name == "robust" else 0.75  # it keeps room for maps that it seldom needs
    assert least < share_reported(lambda job: lay_out(model, settings, job)) < 1.0001


def test_the_reports_of_many_inputs_add_up_to_the_whole():
    inputs = [points(9), points(9), forest(), forest(), points(12)]
    models, settings = zip(*(model_and_settings(own) for own in inputs), strict=True)
    share = share_reported(lambda job: lay_out_many(models, list("abcde"), settings[0], job))
    assert share == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("share", [0, 0.2, 0.6])
@pytest.mark.parametrize("name", CASES)
def test_a_stop_at_any_time_gives_a_map_with_its_true_energy(name, share):
    build, options = CASES[name]
    result = sm.layout(build(), threads=1, progress=lambda p: p.fraction < share, **options)
    assert result.energy == pytest.approx(sm.energy(result.problem, result.coords))
    assert share or len(result.runs) == 1


def test_a_stop_ends_the_epochs_on_a_list():
    reports = []
    chain = sm.Problem.from_distances(scipy.sparse.eye_array(150, k=1))
    sm.layout(chain, method=SGD(1000), threads=1, time_limit=0, progress=reports.append)
    assert "sgd" not in {report.stage for report in reports}


@pytest.mark.parametrize("pinned", [None, {0: (1, 2)}])
def test_a_stop_before_the_pairs_are_stored_leaves_the_map_to_a_sample(pinned, monkeypatch):
    monkeypatch.setattr(restarts, "LARGEST_AWAITED", 0)
    result = sm.layout(points(260, 2), method="sgd", pinned=pinned, time_limit=0)
    assert result.stress < 0.05


@pytest.mark.parametrize("scaling", ["ratio", "interval"])
def test_scoring_reports_its_whole_share(scaling, monkeypatch):
    """One component is scored on a sample, one row by row, and one as a square table."""
    monkeypatch.setattr(estimates, "LARGEST_EXACT", 200)
    graph = nx.disjoint_union_all(map(nx.path_graph, (210, 130, 60)))
    model, _ = model_and_settings(graph, scaling=scaling)
    coords = cloud(len(graph), 2)
    assert share_reported(lambda job: measure(model.problem, coords, job)) == pytest.approx(1)
