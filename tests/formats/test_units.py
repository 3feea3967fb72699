"""A file reads alike whatever the unit of its numbers, from atoms in metres to stars."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers import cloud, distances_of, read
from numpy.testing import assert_allclose

import stressmap as sm

pytestmark = pytest.mark.parametrize("unit", [1e-10, 1, 1e10])
NAMES = [*"abcdef"]
DISTANCES = distances_of(cloud(6, 2))


@pytest.mark.parametrize("is_labelled", [False, True])
@pytest.mark.parametrize("is_kept", [True, np.tri(6, dtype=bool)], ids=["square", "triangle"])
def test_distances_are_distances(file, unit, is_kept, is_labelled):
    frame = pd.DataFrame(np.where(is_kept, unit * DISTANCES, np.nan), NAMES, NAMES)
    problem = sm.read(file(frame.to_csv(header=is_labelled, index=is_labelled)))
    assert_allclose(problem.distances(), unit * DISTANCES)


def test_a_diagonal_that_varies_is_no_sign_of_similarities(file, unit):
    own = np.diag([np.quantile(DISTANCES, 0.85), 0.1, 0.1, 0.2, 0.1, 0.1])
    problem = read(file(pd.DataFrame(unit * (DISTANCES + own), NAMES, NAMES).to_csv()))
    assert_allclose(problem.distances(), unit * DISTANCES)


def test_measurements_are_neither_a_broken_matrix_nor_end_in_a_total(file, unit):
    points = cloud(6, 4)
    np.fill_diagonal(points, 0)
    problem = sm.read(file(pd.DataFrame(unit * points, NAMES, [*"wxyz"]).to_csv()))
    assert_allclose(problem.distances(), unit * distances_of(points))


def test_heights_on_a_grid_are_no_matrix(file, unit):
    rows = [f"{x},{y},{unit * (0.5 * x + y * y):e}" for x, y in product(range(5), repeat=2)]
    assert sm.read(file("\n".join(["x,y,z", *rows]))).kind == "points"
