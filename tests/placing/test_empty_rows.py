"""A new row of zeros under the cosine metric."""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from sklearn.metrics.pairwise import cosine_distances

import stressmap as sm
from stressmap.sklearn import MDS

OLD = np.random.default_rng(0).random((15, 4))
NEW = np.array([[0, 0, 0, 0], [1, 0, 2, 0.5]])


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_it_is_placed_by_scikit_learns_distances(form):
    model = MDS(metric="cosine").fit(form(OLD))
    expected = sm.place(model.layout_, cosine_distances(NEW, OLD), kind="distances")
    assert_allclose(model.transform(form(NEW)), expected, atol=1e-5)
    assert_allclose(sm.place(model.layout_, form(NEW)), expected, atol=1e-5)


def test_it_is_not_empty_once_it_is_standardised():
    result = sm.layout(sm.Problem.from_points(OLD, "cosine", standardize=True))
    new, old = ((table - OLD.mean(axis=0)) / OLD.std(axis=0) for table in (NEW, OLD))
    expected = sm.place(result, cosine_distances(new, old), kind="distances")
    assert_allclose(sm.place(result, NEW), expected, atol=1e-5)
