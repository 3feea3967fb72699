"""The notes on maps that the input does not determine. Any other note fails a test."""

import numpy as np
import pytest
from helpers import cloud, distances_of
from scipy.spatial.distance import pdist
from sklearn import datasets

import stressmap as sm
from stressmap.problem.variants import with_scaling
from stressmap.runtime.job import start_job
from stressmap.solving.caveats import caveats
from stressmap.solving.sums import pair_sums


def labelled(matrix, **options):
    return sm.Problem.from_distances(
        matrix, labels=[f"s{k}" for k in range(len(matrix))], **options
    )


def two_groups():
    matrix = distances_of(cloud(11))
    matrix[:6, 6:] = matrix[6:, :6] = np.nan
    return labelled(matrix)


def test_groups_without_a_known_distance_between_them():
    with pytest.warns(sm.Note, match="2 groups.*could lie anywhere: 's6'$"):
        sm.layout(two_groups())


def test_pins_say_where_groups_lie():
    with pytest.warns(sm.Note, match="could lie anywhere: 's0'$"):
        sm.layout(two_groups(), pinned={"s7": (0, 0)})
    assert sm.layout(two_groups(), pinned={"s0": (0, 0), "s7": (9, 9)}).stress < 0.5


@pytest.mark.parametrize("n", [8, 300])
@pytest.mark.parametrize(("dim", "known"), [(1, 1), (2, 1), (2, 2), (3, 3)])
def test_an_item_with_too_few_known_distances(n, dim, known):
    matrix = distances_of(cloud(n))
    matrix[6, known:] = matrix[known:, 6] = np.nan
    with pytest.warns(sm.Note, match=f"takes {dim + 1} known.*1 item with fewer: 's6'$"):
        sm.layout(labelled(matrix), dim, effort="fast")
    sm.layout(labelled(matrix), dim, effort="fast", pinned={"s6": [0] * dim})
    matrix[6, :4] = matrix[:4, 6] = 3.0
    sm.layout(labelled(matrix), dim, effort="fast")


def test_too_few_samples_for_non_metric_scaling():
    with pytest.warns(sm.Note, match=r"4 items \('s0', 's1', 's2', 's3'\) are too few"):
        sm.layout(labelled(distances_of(cloud(4))), scaling="ordinal")
    sm.layout(labelled(distances_of(cloud(4))))
    sm.layout(labelled(distances_of(cloud(12))), scaling="ordinal")


@pytest.mark.parametrize("weighting", ["absolute", "sammon"])
def test_far_items_are_named_with_the_stress_of_the_rest(weighting):
    points = cloud(60)
    points[[3, 40], [0, 1]] = -9999, 1e6
    with pytest.warns(sm.Note, match="^'s40', 's3' lie so far") as caught:
        result = sm.layout(labelled(distances_of(points), weighting=weighting))
    rest = np.delete(np.arange(60), [3, 40])
    others = sm.Problem.from_points(points[rest], weighting=weighting)
    assert f"it is {sm.score(others, result.coords[rest]).stress:.2g}." in str(caught[0].message)


@pytest.mark.parametrize("name", ["iris", "wine", "breast_cancer", "diabetes", "linnerud"])
def test_ordinary_tables_get_no_note(name, weighting):
    table = getattr(datasets, f"load_{name}")().data
    result = sm.layout(sm.Problem.from_points(table, weighting=weighting), effort="fast")
    assert result.notes == ()


def notes_on(problem, coords, pins=None):
    """Those that a layout would get if it ended at these coordinates."""
    with start_job() as job:
        return caveats(problem, coords, pair_sums(problem, coords, job), pins, job)


def too_long(n, count, by):
    """The distances of a plane cloud, with those of the pairs (0, 1), (2, 3), ... too long."""
    matrix = distances_of(cloud(n, 2))
    for first in range(0, 2 * count, 2):
        matrix[first, first + 1] = matrix[first + 1, first] = matrix[first, first + 1] + by
    return matrix


@pytest.mark.parametrize(("n", "pairs"), [(20, "190"), (130, "8,385")])
@pytest.mark.parametrize("count", [1, 3, 7])
def test_a_few_pairs_with_all_the_energy_are_counted_and_five_are_named(n, pairs, count):
    (message,) = notes_on(labelled(too_long(n, count, by=20)), cloud(n, 2))
    assert message.startswith(f"100% of the energy comes from {count} of {pairs} pairs")
    assert message.count("' to 's") == min(count, 5)
    assert ("..." in message) == (count > 5)


def test_the_worst_pair_is_named_first_and_missing_pairs_are_not_counted():
    matrix = too_long(20, 2, by=20)
    matrix[2, 3] = matrix[3, 2] = matrix[2, 3] + 1
    matrix[10, 11:] = matrix[11:, 10] = np.nan
    (message,) = notes_on(labelled(matrix), cloud(20, 2))
    assert "2 of 181 pairs" in message and "map: 's2' to 's3', 's0' to 's1'. " in message


def test_small_errors_get_no_note_even_if_one_pair_has_them_all():
    assert not notes_on(labelled(too_long(20, 1, by=0.1)), cloud(20, 2))


def test_gross_errors_in_many_pairs_get_no_note():
    distances = pdist(cloud(20, 2))
    distances[::12] += 20
    assert not notes_on(sm.Problem.from_distances(distances), cloud(20, 2))


def test_a_pair_that_needs_another_axis_is_not_called_wrong():
    points = np.pad(cloud(20, 2), ((0, 0), (0, 1)))
    points[:2] = (0, 0, 0.3), (0.01, 0, -0.3)
    problem = labelled(distances_of(points), weighting="relative")
    assert not notes_on(problem, points[:, :2])


@pytest.mark.parametrize(("weighting", "is_far"), [("absolute", True), ("sammon", False)])
def test_an_item_is_far_by_its_part_in_the_weighted_stress(weighting, is_far):
    """At 100, its square outweighs those of the 60 others, but its distance does not."""
    points = np.vstack((cloud(60), [100, 0, 0, 0, 0]))
    notes = notes_on(sm.Problem.from_points(points, weighting=weighting), points[:, :2])
    assert "".join(notes).startswith("60 lies so far") == is_far


def test_a_far_item_that_hides_no_error_gets_no_note():
    points = np.vstack((cloud(30, 2), [1e4, 0]))
    assert not notes_on(sm.Problem.from_points(points), 1.5 * points)


@pytest.mark.parametrize("scaling", ["interval", "ordinal"])
def test_a_map_with_every_item_at_a_corner_of_a_triangle_is_degenerate(scaling):
    corners = np.array([[0, 0], [2, 0], [1, 3**0.5]])[np.arange(12) % 3]
    problem = with_scaling(sm.Problem.from_points(cloud(12)), scaling, "primary")
    (message,) = notes_on(problem, corners)
    assert "drawn at the same few lengths" in message
    assert not notes_on(problem, cloud(12)[:, :2])


def test_items_without_a_pair_that_counts_are_not_called_degenerate():
    problem = sm.Problem.from_points(np.ones((12, 3)), weighting="relative")
    assert not sm.layout(problem, scaling="ordinal").notes


@pytest.mark.parametrize(
    ("n", "features", "is_too_few"), [(5, 5, True), (6, 5, False), (8, 2, True), (9, 2, False)]
)
def test_few_items_are_too_few_if_any_order_fits_or_theirs_does(n, features, is_too_few):
    points = cloud(n, features)
    problem = with_scaling(sm.Problem.from_points(points), "ordinal", "primary")
    assert ("too few" in "".join(notes_on(problem, points[:, :2]))) == is_too_few


def test_a_single_pin_may_hold_a_part_that_could_swing():
    matrix = distances_of(cloud(20, 2))
    matrix[:12, 13:] = matrix[13:, :12] = np.nan
    (message,) = notes_on(labelled(matrix), cloud(20, 2))
    assert message.startswith("a part of 7 items is joined to the rest only by 's12', so")
    pins = np.where(np.arange(20)[:, None] == 19, cloud(20, 2), np.nan)
    assert not notes_on(labelled(matrix), cloud(20, 2), pins)


def test_a_wrong_pair_is_found_in_the_second_of_two_components_of_one_size():
    matrix = np.full((40, 40), np.nan)
    matrix[:20, :20] = too_long(20, 0, by=0)
    matrix[20:, 20:] = too_long(20, 1, by=20)
    _, message = notes_on(labelled(matrix), np.tile(cloud(20, 2), (2, 1)))
    assert "1 of 380 pairs, and wrong distances bend a map: 's20' to 's21'." in message
