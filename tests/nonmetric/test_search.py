"""The starts of a non-metric search, its choice among their ends, and its measures of collapse."""

import numpy as np
import pytest
from helpers import cloud, distances_of, prepared_task
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

import stressmap as sm
from stressmap.distances.pairs import Pairs
from stressmap.methods import Auto, SparseSGD
from stressmap.methods.core.base import Needs
from stressmap.nonmetric import search, terms
from stressmap.nonmetric.bins import Bins
from stressmap.nonmetric.degeneracy import collapsed_share, levelled_share
from stressmap.nonmetric.terms import BinnedStress, Fit
from stressmap.nonmetric.unrolling import levels_off, unrolled
from stressmap.runtime import memory
from stressmap.runtime.job import start_job

ORDINAL = {"scaling": "ordinal", "effort": "fast"}
NOISE = sm.Problem.from_distances(np.random.default_rng(0).uniform(1, 2, 66))


def test_the_share_of_pairs_that_have_collapsed():
    assert collapsed_share(np.array([5.0, 5, 5, 50]), drawn=np.array([4, 1, 0.1, 1])) == 0.5


@pytest.mark.parametrize("levels", [1, 2, 5])
def test_with_k_lengths_one_in_k_pairs_of_pairs_is_drawn_alike(levels):
    distances = np.linspace(1, 2, 1000)
    drawn = 70.0 + 70 * (np.arange(1000) % levels)
    assert levelled_share(distances, drawn) == pytest.approx(1 / levels, abs=0.03)


def test_equal_distances_may_be_drawn_alike():
    distances = 70.0 + 70 * (np.arange(1000) % 3)
    assert levelled_share(distances, distances) == levelled_share(np.ones(9), np.ones(9)) == 0


@pytest.mark.parametrize("unit", [0.01, 100])
def test_distances_level_off_if_most_but_not_all_are_near_the_longest(unit):
    gaps = unit * pdist(np.arange(20.0)[:, None])
    assert levels_off(np.minimum(gaps, 3 * unit))
    assert not levels_off(gaps) and not levels_off(np.full(9, unit))


@pytest.mark.parametrize("n", [9, 40])
def test_a_line_whose_distances_level_off_is_unrolled(n):
    part = prepared_task(sm.Problem.from_distances(np.minimum(pdist(np.arange(n)[:, None]), 3)))
    with start_job() as job:
        along, across = unrolled(part.task, np.random.default_rng(0), job)
    assert abs(spearmanr(along, part.nodes[0])[0]) == pytest.approx(1)
    assert np.ptp(across) < 1e-3 * np.ptp(along)


def test_only_distances_that_level_off_get_one_more_start():
    distances = pdist(cloud(20, 2))
    usual, levelled = (
        sm.layout(sm.Problem.from_distances(own), **ORDINAL).details["starts"]
        for own in (distances, np.minimum(distances, np.median(distances)))
    )
    assert levelled == usual + 1


def test_random_starts_are_counted_and_get_fewer_as_the_pairs_get_more():
    few, many = (sm.layout(sm.Problem.from_points(cloud(n)), **ORDINAL) for n in (20, 120))
    assert few.details["starts"] > many.details["starts"] > 1
    chosen = sm.layout(NOISE, method="sgd", scaling="ordinal")
    assert chosen.details == {"starts": 1, "agreeing_starts": 1}


def test_on_noise_few_starts_agree():
    details = sm.layout(NOISE, scaling="ordinal").details
    assert 1 <= details["agreeing_starts"] < details["starts"] / 2


def test_a_start_in_a_bad_minimum_is_given_up():
    problem = sm.Problem.from_points(cloud(12, 1))
    found = sm.layout(problem, 1, scaling="interval", init=cloud(12, 1, seed=1))
    assert found.stress < 1e-4


def test_the_best_effort_keeps_the_normal_map_if_its_own_starts_end_higher(monkeypatch):
    monkeypatch.setitem(search.RANDOM_STARTS, "best", search.RandomStarts(most=0, pair_budget=0))
    pinned = {0: (0, 0)}
    normal, best = (
        sm.layout(NOISE, scaling="ordinal", effort=effort, pinned=pinned)
        for effort in ("normal", "best")
    )
    assert best.stress <= normal.stress * (1 + 1e-9)


def test_a_stop_before_the_search_leaves_the_metric_map():
    options = {"method": "classical", "time_limit": 0}
    stopped = sm.layout(NOISE, scaling="ordinal", **options)
    assert_allclose(stopped.coords, sm.layout(NOISE, **options).coords, atol=1e-12)


def test_identical_and_different_components_of_a_stack_are_drawn_as_if_alone():
    blocks = [distances_of(cloud(9, seed=seed)) for seed in (0, 1, 0)]
    whole = np.full((27, 27), np.nan)
    for first, block in zip((0, 9, 18), blocks, strict=True):
        whole[first : first + 9, first : first + 9] = block
    with pytest.warns(sm.Note, match="3 groups"):
        result = sm.layout(sm.Problem.from_distances(whole), **ORDINAL)
    for block, coords in zip(blocks, np.split(result.coords, 3), strict=True):
        alone = sm.layout(sm.Problem.from_distances(block), **ORDINAL)
        assert_allclose(pdist(coords), pdist(alone.coords), atol=1e-3)


@pytest.mark.parametrize(
    ("inner", "n", "fits", "is_sampled"),
    [
        (SparseSGD(), 5000, True, False),
        (SparseSGD(), 5000, False, True),
        (SparseSGD(), 20_000, True, True),
        (Auto("normal"), 20_000, True, False),
    ],
)
def test_the_search_samples_only_after_a_method_that_had_to(inner, n, fits, is_sampled):
    chosen = search.NonMetric(inner, Fit("ordinal")).for_size(n, fits)
    assert (chosen.needs is Needs.SAMPLE) == is_sampled


def test_the_bins_come_from_a_sample_of_true_pairs_even_if_the_first_ones_are_missing(monkeypatch):
    monkeypatch.setattr(terms, "SAMPLED_PAIRS", 20)
    task = prepared_task(sm.Problem.from_points(cloud(20))).task
    distances = task.rows(np.arange(20))[0]
    with start_job() as job:
        sample = BinnedStress(task, Fit("ordinal"), job).pairs
        task.ring.distances[0, 0] = -1
        others = BinnedStress(task, Fit("ordinal"), job).pairs
    assert len(sample.first) == 20 < len(others.first)
    for pairs in sample, others:
        assert_array_equal(pairs.distances, distances[pairs.first, pairs.second])


def test_bins_that_do_not_fit_in_memory_are_refused(monkeypatch):
    task = prepared_task(sm.Problem.from_points(cloud(20))).task
    monkeypatch.setattr(memory, "ALWAYS_FREE", 0)
    monkeypatch.setattr(memory, "available_bytes", lambda: 190)  # one byte for each pair
    with start_job() as job, pytest.raises(sm.TooLargeError, match="ordinal scaling of 20 items"):
        BinnedStress(task, Fit("ordinal"), job)


def test_an_interval_fit_on_bins_is_the_line_of_least_squares():
    distances = np.geomspace(1, 9, 200)
    drawn = 3 + distances**0.5
    pairs = Pairs(np.zeros(200, int), np.ones(200, int), distances, weights=np.ones(200))
    curve = Bins(distances, 9.0, "interval", "primary").fit_to_pairs(pairs, drawn)
    line = np.polyval(np.polyfit(distances, drawn, 1), distances)
    assert_allclose(curve.at(distances, drawn), line, atol=0.01)


def test_a_partly_metric_fit_gives_a_quarter_of_its_weight_to_the_distances():
    task = prepared_task(NOISE).task
    x = cloud(2, 12)[None]
    with start_job() as job:
        ordinal, blend = (
            terms.term_of(task, Fit("ordinal", is_partly_metric=is_blend), job).values(x, job)
            for is_blend in (False, True)
        )
        assert blend == pytest.approx(0.75 * ordinal + 0.25 * task.evaluate(x, job)[0])
