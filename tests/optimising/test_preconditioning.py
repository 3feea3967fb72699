"""The sparse preconditioner, against a linear solve."""

import numpy as np
import scipy.sparse
from numpy.testing import assert_allclose

from stressmap.optimising import lbfgs
from stressmap.optimising.terms import Mapped, Springs, Sum
from stressmap.runtime.job import start_job

N = 200
DIFFERENCES = scipy.sparse.csr_array(100 * np.diff(np.eye(N), axis=0))
RESTS = np.random.default_rng(0).random((1, 1, N))


def stiff_chain(mobility):
    links = Mapped(
        Springs(np.ones((1, N - 1))),
        lambda x: (DIFFERENCES @ x.ravel())[None, None],
        lambda forces: (DIFFERENCES.T @ forces.ravel())[None, None],
        stiffness=0.0,
    )
    term = Sum(links, Springs(np.ones((1, N)), rest=RESTS))
    settings = {"mobility": mobility, "jacobian": DIFFERENCES, "steps": 1, "tolerance": 0}
    with start_job() as job:
        return lbfgs.minimise_coupled(term, np.zeros((1, 1, N)), job, **settings)


def test_one_step_solves_a_stiff_chain_with_a_held_end():
    mobility = np.ones((1, 1, N))
    mobility[..., 0] = 0
    hessian = np.eye(N) + (DIFFERENCES.T @ DIFFERENCES).toarray()
    expected = np.linalg.solve(hessian[1:, 1:], RESTS.ravel()[1:])
    assert_allclose(stiff_chain(mobility).ravel(), [0, *expected], atol=1e-9)


def test_a_factor_that_takes_too_much_work_is_declined(monkeypatch):
    monkeypatch.setattr(lbfgs, "MOST_WORK", N - 2)
    assert stiff_chain(np.ones((1, 1, N))) is None


def test_the_factor_of_a_chain_takes_one_operation_for_each_link(monkeypatch):
    monkeypatch.setattr(lbfgs, "MOST_WORK", N - 1)
    assert stiff_chain(np.ones((1, 1, N))) is not None
