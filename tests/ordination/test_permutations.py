"""The permutation test that fits, PERMANOVA and comparisons share."""

import numpy as np
import pytest

from stressmap.ordination.permutations import holm, permutation_p
from stressmap.runtime.job import start_job


def p_of(statistic, n, **options):
    with start_job() as job:
        return permutation_p(statistic, n, 999, 0, job, **options)


def test_items_stay_within_their_strata():
    strata = np.array([1, 0, 2, 1, 0, 2, 1])

    def unmoved(orders):
        return (strata[orders] == strata).sum(axis=1)

    assert p_of(unmoved, 7, strata=strata) == 1
    # 3! * 2! * 2! of the 7! orders keep every item in its stratum.
    assert p_of(unmoved, 7) == pytest.approx(24 / 5040, abs=0.008)


def test_sums_that_differ_only_by_rounding_are_ties():
    values = np.random.default_rng(0).uniform(1e8, 1e9, 40)
    assert p_of(lambda orders: values[orders].cumsum(axis=1)[:, -1], 40) == 1


def test_each_order_is_tried_once_however_the_work_is_cut():
    counts = []

    def tied(orders):
        counts.append(len(orders))
        return np.zeros(len(orders))

    assert p_of(tied, 5, cells_per_item=2**12) == 1
    assert sum(counts) == 1 + 999
    assert max(counts) * 5 * 2**12 <= 10**6  # the cells that are held at once


def test_a_statistic_of_0_ties_with_its_rounding_errors():
    values = np.random.default_rng(0).uniform(size=40)
    assert p_of(lambda orders: values[orders].cumsum(axis=1)[:, -1] - values.sum(), 40) == 1


def test_holms_correction():
    # In rising order they are multiplied by 5, 4, 3, 2 and 1, never fall, and end at 1.
    assert holm(np.array([0.04, 0.01, 0.7, 0.011, 0.6])) == pytest.approx([0.12, 0.05, 1, 0.05, 1])
