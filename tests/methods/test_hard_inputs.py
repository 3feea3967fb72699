"""Inputs with few known pairs, on which a descent from the true positions is hard to match."""

import numpy as np
import pytest
from hard_inputs import blocks, folded_chain, helix, partly_known, radios

import stressmap as sm
from stressmap.distances.pairs import Pairs
from stressmap.methods.auto import multistart
from stressmap.methods.core.listed_task import ListedTask
from stressmap.methods.incomplete.repair import _seam


@pytest.mark.filterwarnings("ignore:there are only 1.5 known distances")
@pytest.mark.parametrize(
    ("family", "arguments"), [(blocks, (200, 3, 4)), (blocks, (150, 5, 6)), (helix, (150, 9))]
)
def test_the_map_is_as_good_as_the_one_next_to_the_truth(family, arguments):
    problem, options, truth = family(*arguments, np.random.default_rng(5))
    nearest = sm.layout(problem, method="lbfgs", init=truth, **options).energy
    energies = [sm.layout(problem, seed=seed, **options).energy for seed in range(3)]
    assert np.median(energies) < 1.005 * nearest


def test_starts_that_agree_on_many_known_pairs_need_no_search_for_folds(monkeypatch):
    monkeypatch.setattr(multistart, "search_incomplete", pytest.fail)
    problem = partly_known(500, 0.5, np.random.default_rng(0)).data
    assert sm.layout(problem).energy < 1.001 * sm.layout(problem, method="sgd+lbfgs").energy


def test_the_seam_of_a_cut_through_a_sheet_is_thinnest_across_the_sheet():
    along, across = np.divmod(np.arange(40), 2)
    coords = np.array([along + 5, across + 7, np.full(40, 9.0)])
    first, second = np.nonzero(along[:, None] + 1 == along)
    pairs = Pairs(first, second, np.ones(len(first)), np.ones(len(first)))
    centre, axes = _seam(ListedTask.of(40, 3, 0, pairs, None), coords, inside=along >= 10)
    assert centre.ravel().tolist() == [14.5, 7.5, 9]
    assert abs(axes[0]).tolist() == pytest.approx([0, 0, 1])


def test_the_stretches_of_a_folded_chain_are_turned_over(monkeypatch):
    problem = folded_chain(530, np.random.default_rng(3)).data
    turned = [sm.layout(problem, seed=seed).energy for seed in range(3)]
    monkeypatch.setattr(multistart, "with_strip_untwisted", lambda task, found, *_: found)
    as_cooled = [sm.layout(problem, seed=seed).energy for seed in range(3)]
    assert max(turned) < 1.005 * min(turned) and np.mean(turned) < 0.995 * np.mean(as_cooled)


@pytest.mark.filterwarnings("ignore::stressmap.Note")
@pytest.mark.parametrize("unit", [1, 1000])
def test_a_start_keeps_its_size_among_many_bounds(unit):
    problem, _, truth = radios(200, 2.5, np.random.default_rng(0))
    result = sm.layout(problem, method=sm.methods.LBFGS(steps=1), init=unit * truth)
    assert result.energy < 1.01 * sm.energy(problem, truth)
