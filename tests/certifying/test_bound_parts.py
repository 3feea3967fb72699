"""The parts of the lower bounds, against the sums over pairs in docs/certificates.md."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
from helpers import cloud, distances_of, weighted_case
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.spatial.distance import pdist, squareform

import stressmap as sm
from stressmap.certifying import relaxation
from stressmap.certifying.relaxation import Relaxation, RelaxedEnergy, spread_constants
from stressmap.certifying.rigidity import rigidity_bound
from stressmap.runtime.job import start_job

_, DISTANCES, WEIGHTS = weighted_case(6, "sammon", extras=2, seed=0)
# So large that they take all of some pulls.
POOLS = np.random.default_rng(0).uniform(0.1, 1.2, (6, 3))
POOLED = Relaxation(DISTANCES, WEIGHTS, 2, POOLS)
TRIAL = cloud(6, 4) + 1


@pytest.fixture
def job():
    with start_job() as job:
        yield job


@pytest.fixture(params=[0, 100], ids=["by products", "direct"])
def either_way_to_lengths(request, monkeypatch):
    monkeypatch.setattr(relaxation, "LARGEST_DIRECT", request.param)


def pairs_of(table):
    return squareform(table, checks=False)


def pulled(pools, x):
    """The upper bound on the sum of c e: each pool's by its spread, and the rest as it is."""
    products = np.array([pairs_of(np.outer(masses, masses)) for masses in pools.T])
    rest = np.maximum(pairs_of(WEIGHTS * DISTANCES) - products.sum(axis=0), 0)
    return rest @ pdist(x) + spread_constants(pools, 2) @ np.sqrt(products @ pdist(x) ** 2)


def relaxed_energy(x):
    return pairs_of(WEIGHTS) @ (pairs_of(DISTANCES) ** 2 + pdist(x) ** 2) - 2 * pulled(POOLS, x)


def slope_of(function, at):
    return approx_fprime(at.ravel(), lambda flat: function(flat.reshape(at.shape))).reshape(
        at.shape
    )


def test_the_relaxed_energy_and_its_gradient(job, either_way_to_lengths):
    values, gradients = RelaxedEnergy(POOLED).evaluate(TRIAL[None], np.ones(1, bool), job)
    assert values[0] == pytest.approx(relaxed_energy(TRIAL))
    assert_allclose(gradients[0], slope_of(relaxed_energy, TRIAL), atol=1e-3)


def test_the_search_for_pools_follows_the_slopes_of_the_bound(job, either_way_to_lengths):
    plain = replace(POOLED, pools=POOLS[:, :0])
    in_masses, in_points = relaxation._slope_and_forces(plain, POOLS, TRIAL, job)
    assert_allclose(in_masses, slope_of(lambda pools: pulled(pools, TRIAL), POOLS), atol=1e-4)
    assert_allclose(in_points, slope_of(lambda x: pulled(POOLS, x), TRIAL), atol=1e-4)


def test_at_the_best_trial_lengths_the_bound_is_the_relaxed_energy(job):
    pooled = replace(POOLED, pools=POOLS / 2)
    fitted, energy = relaxation._fit(pooled, cloud(6, 6), 500, job)
    assert pooled.bound(fitted) == pytest.approx(energy, rel=1e-4)


@pytest.mark.parametrize(("dim", "factor"), [(1, 1), (2, np.pi**2 / 8), (3, 4 / 3)])
def test_the_spread_constant_of_equal_masses(dim, factor):
    assert spread_constants(np.ones((5, 1)), dim) ** 2 == pytest.approx(factor * (5**2 - 1) / 3)


def test_the_pools_prove_the_optimum_of_a_clique_on_a_line(job):
    """One pool of equal masses would be tight there, so the search must get near it."""
    ones = 1 - np.eye(8)
    bounds = relaxation.relaxed_bounds(ones, ones, sm.theory.clique_layout(8), job)
    assert 0.99 < bounds["dimension"] / sm.theory.clique_energy(8) <= 1


def failing(*_, **__):
    raise np.linalg.LinAlgError


@pytest.mark.parametrize("eigh", [failing, lambda *_, **__: [1e-9]], ids=["fails", "far too low"])
def test_nothing_is_claimed_without_a_usable_eigenvalue(eigh, monkeypatch):
    monkeypatch.setattr(scipy.linalg, "eigh", eigh)
    assert POOLED.bound(TRIAL) == 0


def test_rigidity_claims_nothing_where_its_proof_does_not_apply():
    x = cloud(6, 2) - cloud(6, 2).mean(axis=0)
    distances, weights = distances_of(x) + 1e-3 * distances_of(cloud(6, 1, seed=1)), 1 - np.eye(6)
    assert rigidity_bound(distances, weights, x) != 0
    assert rigidity_bound(distances, weights, x[[0, 0, 2, 3, 4, 5]]) == 0
    assert rigidity_bound(distances, weights, np.pad(x, ((0, 0), (0, 1)))) == 0
    weights[0, 1] = weights[1, 0] = 0
    assert rigidity_bound(distances, weights, x) == 0


@pytest.mark.parametrize("weight", [1e-6, 1e6])
@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_the_rigid_bound_scales_as_the_energy_does(unit, weight):
    points = cloud(10, 3) * [1, 1, 0.05]
    x = points[:, :2] - points[:, :2].mean(axis=0)
    distances, weights = distances_of(points), 1 - np.eye(10)
    usual = rigidity_bound(distances, weights, x)
    scaled = rigidity_bound(unit * distances, weight * weights, unit * x)
    assert usual != 0 and scaled == pytest.approx(weight * unit**2 * usual, rel=1e-6, abs=0)


def test_a_close_fit_far_from_the_origin_is_proved_too():
    result = sm.layout(sm.Problem.from_points(cloud(12, 3) * [1, 1, 0.05]))
    proof = sm.certify(replace(result, coords=result.coords + 1e7))
    assert proof.method == "rigid" and proof.gap < 1e-6


def test_a_stopped_proof_is_still_true():
    result = sm.layout(nx.petersen_graph())
    assert 0 <= sm.certify(result, progress=lambda _: False).lower_bound <= result.energy


def test_an_exact_fit_of_one_component_does_not_hide_the_gap_of_another():
    result = sm.layout(nx.disjoint_union(nx.path_graph(9), nx.complete_graph(4)), 1, "classical")
    proof = sm.certify(result)
    assert proof.gap == pytest.approx(1 - sm.theory.clique_energy(4) / result.energy)


def test_an_energy_beyond_a_float_is_refused():
    result = sm.layout(sm.Problem.from_points(1e160 * cloud(3, 2)))
    with pytest.raises(sm.InputError, match="too large for a float"):
        sm.certify(result)


def test_the_lifted_start_adds_what_the_map_leaves_out():
    points = np.linalg.svd(cloud(6, 3) - cloud(6, 3).mean(axis=0), full_matrices=False)[0]
    plain = Relaxation(distances_of(points), 1 - np.eye(6), 2, POOLS[:, :0])
    lifted = relaxation._lifted(plain, points[:, :2])
    assert lifted.shape == (6, 5) and np.linalg.matrix_rank(lifted) == 5
    assert abs(np.corrcoef(lifted[:, -1], points[:, 2])[0, 1]) == pytest.approx(1)
    assert (pdist(lifted) < pdist(points) + 0.01).all()
