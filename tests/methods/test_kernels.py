"""The kernels of SGD and of the gradient against plain Python, for every way to store pairs."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import cloud, distances_of, prepared_task
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import squareform

import stressmap as sm
from stressmap.distances.ring import Ring
from stressmap.distances.source import Block
from stressmap.kernels.packed import pack
from stressmap.kernels.ring_lanes import with_spare_lanes
from stressmap.methods.auto.candidate_maker import CandidateMaker
from stressmap.methods.core.small_task import SmallTask
from stressmap.methods.core.stress import Stress
from stressmap.methods.core.task import Task
from stressmap.methods.local import epochs
from stressmap.methods.local.lbfgs import descend
from stressmap.optimising.lbfgs import minimise
from stressmap.runtime.job import start_job


def weighted_task(kind, n, power, seed, dtype=np.float64, extras=True):
    """A task of either kind, with its square distances, and its weights without the masses."""
    rng = np.random.default_rng(seed)
    count = n * (n - 1) // 2
    distances = squareform(rng.integers(1, 9, count)).astype(np.float64)
    factors = masses = None
    if extras:
        distances[squareform(rng.random(count) < 0.2)] = -1
        factors = squareform(rng.uniform(0.5, 2, count).astype(np.float32))[None]
        masses = rng.uniform(0.5, 2, (1, n))
    ring = Ring.from_dense(Block(distances[None], factors))
    stored = with_spare_lanes(ring.distances.shape, dtype)
    stored[:] = pack(ring.distances) if dtype == np.int16 else ring.distances
    ring = replace(ring, distances=stored)
    task = kind(1, n, 2, power, masses, ring.rows, ring)
    is_pair = (distances > 0) & ~np.eye(n, dtype=bool)
    weights = is_pair / np.where(is_pair, distances, 1) ** power
    return task, distances, weights if factors is None else weights * factors[0]


STORAGE = [
    (SmallTask, np.float64, True),
    (SmallTask, np.float64, False),
    (Task, np.float64, True),
    (Task, np.float32, False),
    (Task, np.int16, True),
    (Task, np.uint8, False),
    (Task, np.uint16, False),
]


@pytest.mark.parametrize(("kind", "dtype", "extras"), STORAGE)
@settings(max_examples=25)
@given(n=st.integers(16, 70), power=st.integers(0, 2), seed=st.integers(0, 99))
def test_energy_gradient_and_sums_of_weights(kind, dtype, extras, n, power, seed):
    task, distances, weights = weighted_task(kind, n, power, seed, dtype, extras)
    masses = np.ones(n) if task.masses is None else task.masses[0]
    whole = weights * np.outer(masses, masses)
    x = 3 * cloud(n, 2, seed)
    drawn = distances_of(x)
    tensions = whole * (drawn - distances) / (drawn + np.eye(n))
    expected = 2 * (tensions.sum(axis=1)[:, None] * x - tensions @ x)
    precision = 1e-5 if task.real is np.float32 else 1e-12
    with start_job() as job:
        energy, gradient = task.evaluate(x.T[None], job)
        assert_allclose(task.stiffness(job)[0], weights @ masses, rtol=precision)
        assert_allclose(task.collapsed(job), (whole * distances**2).sum() / 2, rtol=precision)
    assert_allclose(energy, (whole * (drawn - distances) ** 2).sum() / 2, rtol=precision)
    assert_allclose(gradient[0].T, expected, atol=precision * abs(expected).max())


@pytest.mark.parametrize("kind", [SmallTask, Task])
@settings(max_examples=40)
@given(n=st.integers(3, 70), seed=st.integers(0, 9), has_pins=st.booleans())
def test_an_epoch_is_the_update_rule_on_every_pair_once(kind, n, seed, has_pins):
    task, distances, weights = weighted_task(kind, n, power=2, seed=seed)
    task.precise = True
    starts = 3 * cloud(3 * 2, n, seed).reshape(3, 1, 2, n)
    is_free = np.random.default_rng(seed).random((n, 2)) < (0.8 if has_pins else 1)
    if has_pins:
        task.pins = np.where(is_free.T, np.nan, 0)[None]
    first_steps = np.array([[0.5], [1.0], [2.0]])
    diagonals = np.random.default_rng(seed).permutation(n // 2)
    with pytest.MonkeyPatch.context() as patch, start_job() as job:
        patch.setattr(epochs, "_visits", lambda *_: [diagonals])
        rng = np.random.default_rng(0)
        found = epochs.cool(task, starts, first_steps, first_steps / 4, 1, rng, job)

    for start, step, result in zip(starts, first_steps[:, 0], found, strict=True):
        x = start[0].T.copy()
        visited = set()
        for shift in diagonals + 1:
            order = range(n)
            if kind is Task:  # the even runs, then the odd ones, and last the one that wraps around
                order = sorted(order, key=lambda a: 2 if a + shift >= n else a // shift % 2)
            for a in order:
                b = (a + shift) % n
                if 2 * shift < n or a < b:
                    visited.add(frozenset((a, b)))
                    gap = x[a] - x[b]
                    error = (1 - distances[a, b] / np.linalg.norm(gap)) * gap
                    x[a] -= (
                        min(step * weights[a, b] * task.masses[0, b], 1) / 2 * error * is_free[a]
                    )
                    x[b] += (
                        min(step * weights[a, b] * task.masses[0, a], 1) / 2 * error * is_free[b]
                    )
            step *= 0.25 ** (1 / len(diagonals))
        assert len(visited) == n * (n - 1) // 2
        assert_allclose(result[0].T, x, atol=1e-5)


def test_a_descent_within_the_kernel_takes_the_steps_of_one_from_python():
    task = prepared_task(sm.Problem.from_points(cloud(37), node_weights=range(1, 38))).task
    starts = cloud(5 * 2, 37).reshape(5, 1, 2, 37)
    with start_job() as job:
        expected = minimise(Stress(task, job), starts[:, 0], job, steps=12, tolerance=1e-10)
        coords, energies = descend(task, starts, 12, job)
    assert_allclose(coords[:, 0], expected[0], atol=1e-9)
    assert_allclose(energies.ravel(), expected[1], rtol=1e-9)


def test_the_reheated_copies_of_a_guess_end_in_different_places():
    task = prepared_task(sm.Problem.from_edges(nx.les_miserables_graph().edges)).task
    maker = CandidateMaker(task, epochs=30, steps=20)
    rng = np.random.default_rng(0)
    with start_job() as job:
        starts = maker.guess_starts(cloud(2, 77)[None], 8, rng, job)
        energies = maker.finish([starts], rng, job).energies
    assert len(np.unique(energies)) == 8


def test_replicas_cool_about_as_well_as_one_run_and_alike_on_any_threads(monkeypatch):
    monkeypatch.setattr(epochs, "PAIRS_PER_MEETING", 2**14)
    task = prepared_task(sm.Problem.from_graph(nx.random_labeled_tree(600, seed=0))).task
    rng = np.random.default_rng(0)
    with start_job() as job:
        start = sm.methods.Classical().run(task, None, rng, job)[None]

    def cooled(replicas, threads):
        with start_job(threads) as job:
            steps = np.array([20.0]), np.array([0.05])
            coords = epochs.cool(task, start, *steps, 20, np.random.default_rng(1), job, replicas)
            return coords, task.evaluate(coords, job)[0]

    coords, energy = cooled(replicas=4, threads=1)
    assert_array_equal(coords, cooled(replicas=4, threads=3)[0])
    assert_allclose(energy, cooled(replicas=1, threads=1)[1], rtol=0.02)
