"""Rectangles and bounds, from arrays to finished maps."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.optimize import minimize, minimize_scalar
from scipy.spatial.distance import cdist, pdist, squareform

import stressmap as sm
from stressmap.runtime.job import start_job
from stressmap.solving.energy_function import EnergyFunction

pytestmark = pytest.mark.filterwarnings("ignore::stressmap.Note")
POWERS = {"absolute": 0, "sammon": 1, "relative": 2}
NAN = np.nan


def plain_energy(values, signs, coords, power=0, masses=None):
    """`signs` are 1 for "at least" and -1 for "at most"."""
    masses = np.ones(len(values)) if masses is None else masses / masses.mean()
    total = 0.0
    for i, j in combinations(range(len(values)), 2):
        drawn = np.linalg.norm(coords[i] - coords[j])
        is_met = drawn > values[i, j] if signs[i, j] == 1 else drawn < values[i, j]
        is_left_out = np.isnan(values[i, j]) or (power and values[i, j] == 0)
        if not is_left_out and not (signs[i, j] and is_met):
            total += masses[i] * masses[j] * (drawn - values[i, j]) ** 2 / values[i, j] ** power
    return total


def random_case(seed, n, missing=0.2, **options):
    rng = np.random.default_rng(seed)
    values = pdist(rng.random((n, 3))) * 7
    values[rng.random(len(values)) < missing] = NAN
    signs = squareform(rng.integers(-1, 2, len(values)) * ~np.isnan(values))
    values = squareform(values, checks=False)
    problem = sm.Problem.from_distances(values, at_least=signs > 0, at_most=signs < 0, **options)
    return problem, values, signs


def censored(n, limit, seed=0):
    points = np.random.default_rng(seed).random((n, 2))
    values = pdist(points)
    return sm.Problem.from_distances(np.minimum(values, limit), at_least=values > limit), points


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.integers(0, 999),
    st.integers(2, 14),
    st.sampled_from(list(POWERS)),
    st.sampled_from([0.2, 0.8]),
)
def test_every_energy_counts_a_bound_only_while_it_is_broken(seed, n, weighting, missing):
    rng = np.random.default_rng(seed)
    masses = rng.uniform(0.5, 2, n)
    problem, values, signs = random_case(seed, n, missing, weighting=weighting, node_weights=masses)
    coords = 5 * rng.random((n, 2))

    def energy(points):
        return plain_energy(values, signs, points, POWERS[weighting], masses)

    assert sm.energy(problem, coords) == pytest.approx(energy(coords))
    best = minimize_scalar(lambda scale: energy(scale * coords), bounds=(0, 100), method="bounded")
    assert sm.score(problem, coords, rescale=True).energy <= best.fun * (1 + 1e-6) + 1e-9
    if problem.objective.source.has_bounds:
        with start_job(1) as job:
            function = EnergyFunction(problem, 2, job, unit=1.0)
            energies, gradients = function.evaluate(coords.T[None], np.ones(1, bool), job)
        assert energies.sum() == pytest.approx(energy(coords))
        step = 1e-6 * rng.standard_normal(coords.shape)
        change = (energy(coords + step) - energy(coords - step)) / 2
        assert np.vdot(gradients[0].T, step) == pytest.approx(change, rel=1e-3, abs=1e-11)


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("effort", ["fast", "normal", "best"])
def test_a_layout_is_as_good_as_the_best_of_scipy(dim, effort):
    problem, values, signs = random_case(1, 6)
    result = sm.layout(problem, dim, effort=effort)
    assert result.energy == pytest.approx(plain_energy(values, signs, result.coords), abs=1e-12)
    starts = 4 * np.random.default_rng(0).random((6, 6 * dim))
    found = [minimize(lambda x: plain_energy(values, signs, x.reshape(6, dim)), x) for x in starts]
    assert result.energy <= 1.01 * min(each.fun for each in found) + 1e-8


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"restarts": 2},
        {"method": "sgd+lbfgs"},
        {"method": "classical+lbfgs"},
        {"effort": "fast"},
    ],
    ids=str,
)
def test_censored_distances_give_back_their_points(options):
    problem, points = censored(40, limit=0.6)
    result = sm.layout(problem, **options)
    assert pdist(result.coords) == pytest.approx(pdist(points), abs=0.01)


def test_starts_and_pins_honour_bounds():
    problem, points = censored(30, limit=0.5)
    pinned = sm.layout(problem, pinned={node: points[node] for node in range(3)})
    assert pinned.coords == pytest.approx(points, abs=1e-3)
    assert sm.layout(problem, init=points).coords == pytest.approx(points, abs=1e-6)


def test_many_problems_and_small_components_honour_bounds():
    too_long = sm.Problem.from_distances([1, 9, 1], at_most=[False, True, False])
    plain = sm.Problem.from_distances([1, 9, 1])
    energies = [result.energy for result in sm.layout_many([too_long, plain, too_long])]
    assert energies == pytest.approx([0, 49 / 3, 0], abs=1e-6)
    blocks = [too_long.distances(), too_long.distances(), [[0, 2], [2, 0]], [[0]]]
    values = scipy.sparse.block_diag([scipy.sparse.coo_array(block) for block in blocks])
    apart = sm.Problem.from_distances(values, at_most=values.tocsr() > 1)
    assert apart.components == 4
    assert sm.layout(apart).energy == pytest.approx(0, abs=1e-9)


def test_duplicates_keep_both_their_bounds():
    """Items 0 and 1 are one, which must be from 2 to 3 away from item 2."""
    masks = {"at_least": [False, True, False], "at_most": [False, False, True]}
    problem = sm.Problem.from_distances([0, 2, 3], **masks, weighting="relative")
    gaps = pdist(sm.layout(problem).coords)
    assert gaps[0] == 0
    assert 2 - 1e-6 <= gaps[1] <= 3 + 1e-6


def test_a_time_limit_gives_a_map_with_its_true_energy():
    problem, values, signs = random_case(2, 40)
    result = sm.layout(problem, time_limit=1e-6)
    assert result.energy == pytest.approx(plain_energy(values, signs, result.coords))


def test_what_cannot_honour_bounds_refuses():
    problem, _ = censored(8, limit=0.5)
    for method in "classical", "smacof", "sparse", "newton", "spectral+lbfgs":
        with pytest.raises(sm.InputError, match="cannot honour bounds"):
            sm.layout(problem, method=method)
    with pytest.raises(sm.InputError, match="cannot honour bounds"):
        sm.layout(problem, scaling="ordinal")
    with pytest.raises(sm.InputError, match="only bounds"):
        sm.certify(sm.layout(problem))


def test_a_diagnosis_and_a_pickle_know_of_bounds():
    problem, values, signs = random_case(3, 20)
    result = pickle.loads(pickle.dumps(sm.layout(problem)))
    assert sm.energy(result.problem, result) == pytest.approx(result.energy)
    found = sm.diagnose(result)
    for node in range(3):
        own = np.full(values.shape, NAN)
        own[node] = own[:, node] = values[node]
        assert found.point_energy[node] == pytest.approx(
            plain_energy(own, signs, result.coords) / 2
        )
    shepard = found.shepard
    assert ((shepard.drawn - shepard.fitted) ** 2).sum() == pytest.approx(result.energy)


def test_masks_in_every_form_agree():
    problem, values, signs = random_case(4, 6)
    names = list("abcdef")
    frame = pd.DataFrame(values, names, names)
    mask = pd.DataFrame(signs > 0, names, names)
    for matrix, at_least in [
        (values, np.triu(signs > 0)),
        (values, squareform(signs) > 0),
        (squareform(values, checks=False), signs > 0),
        (scipy.sparse.coo_array(values), scipy.sparse.csr_array(signs > 0)),
        (frame, mask.iloc[::-1, ::-1]),
        (frame.iloc[:, ::-1], mask),
        (frame.iloc[:, ::-1], (signs > 0)[:, ::-1]),
    ]:
        other = sm.Problem.from_distances(matrix, at_least=at_least)
        np.testing.assert_array_equal(other.distances(), values)
        np.testing.assert_array_equal(other.bounds()[0], signs > 0)
    np.testing.assert_array_equal(problem.bounds()[1], signs < 0)


def test_masks_without_a_mark_change_nothing():
    values = pdist(np.random.default_rng(0).random((9, 3)))
    marked = sm.Problem.from_distances(values, at_least=values < 0)
    plain = sm.Problem.from_distances(values)
    np.testing.assert_array_equal(sm.layout(marked).coords, sm.layout(plain).coords)


def test_a_measurement_overrules_a_bound_across_the_diagonal():
    problem = sm.Problem.from_distances([[0, 4], [6, 0]], at_least=[[False, True], [False, False]])
    assert problem.distances()[0, 1] == 6
    assert not problem.bounds()[0].any()
    assert "measured distance was used for 1 pair" in problem.notes[0]


def test_in_a_sparse_matrix_a_measurement_overrules_only_its_own_bound():
    values = scipy.sparse.coo_array([[0, 3, 0], [0, 0, 4], [5, 6, 0]])
    problem = sm.Problem.from_distances(values, at_least=np.eye(3, k=1))
    np.testing.assert_array_equal(problem.distances(), squareform([3, 5, 6]))
    assert np.argwhere(problem.bounds()[0]).tolist() == [[0, 1], [1, 0]]
    assert "as in row 1, column 2" in problem.notes[0]


@pytest.mark.parametrize(
    ("masks", "message"),
    [
        ({"at_least": [1, 0, 0], "at_most": [1, 0, 0]}, "both mark"),
        ({"at_least": [0, 0, 1]}, "has no value"),
        ({"at_least": [4.5, 0, 0]}, "True or False"),
        ({"at_most": [True, False]}, "has shape"),
        ({"at_least": np.eye(3, k=1)[[0, 2, 2]], "at_most": np.eye(3, k=-1)[[0, 1, 0]]}, "mirror"),
    ],
)
def test_bad_masks_are_refused(masks, message):
    with pytest.raises(sm.InputError, match=message):
        sm.Problem.from_distances([1, 2, NAN], **masks)


def test_a_rectangle_has_its_rows_first_and_keeps_shared_names_apart():
    table = pd.DataFrame([[1, 2, NAN], [4, 5, 6]], ["a", "b"], ["b", "c", "d"])
    problem = sm.Problem.from_rectangle(table, at_most=table > 5)
    assert problem.labels == ["a", "b", "b (column)", "c", "d"]
    np.testing.assert_array_equal(problem.distances()[:2, 2:], table)
    assert np.isnan(problem.distances()[[0, 2], [1, 3]]).all()
    assert problem.describe() == "rectangle, 2 rows, 3 columns, some pairs missing, 1 upper bound"
    with pytest.raises(sm.InputError, match="row 'a', column 'b' is -1"):
        sm.Problem.from_rectangle(-table)


def test_a_tall_rectangle_takes_no_more_room_than_its_cells():
    table = np.random.default_rng(0).random((20_000, 3))
    assert len(pickle.dumps(sm.Problem.from_rectangle(table))) < 6 * table.nbytes


@pytest.mark.parametrize("limit", [np.inf, 2.0])
def test_unfolding_gives_back_the_points_and_places_new_rows(limit, tmp_path):
    points = np.random.default_rng(0).standard_normal((45, 2))
    table = cdist(points[:33], points[33:])
    result = sm.layout(sm.Problem.from_rectangle(np.minimum(table, limit)[3:], table[3:] > limit))
    assert result.stress < 1e-4
    cells = np.where(table[:3] > limit, f">{limit}", table[:3].astype(str))
    path = tmp_path / "new.csv"
    path.write_text("\n".join(map(",".join, cells)))
    for new in cells, pd.DataFrame(cells), path:
        assert cdist(sm.place(result, new), result.coords[30:]) == pytest.approx(
            table[:3], abs=0.01
        )


def test_bounds_choose_between_a_new_item_s_mirror_images(tmp_path):
    table = pd.DataFrame(cdist([[0, 4], [6, 4]], [[0, 0], [6, 0], [3, 9]]), ["a", "p"], list("abc"))
    places = {"a": (0, 4), "p": (6, 4), "a (column)": (0, 0), "b": (6, 0), "c": (3, 9)}
    result = sm.layout(sm.Problem.from_rectangle(table), pinned=places)
    path = tmp_path / "new.csv"
    path.write_text(",a,b,c\nfar,5,5,>7\nnear,5,5,<=7\n")
    new = {"far": {"a": 5, "b": 5, "c": ">7"}, "near": {"a": 5, "b": 5, "c": "<7"}}
    for given_as in new, path:
        assert sm.place(result, given_as) == pytest.approx(np.array([[3, -4], [3, 4]]), abs=1e-4)


def test_columns_are_squares_and_their_kind_is_written(tmp_path):
    result = sm.layout(sm.Problem.from_rectangle([[3, 4], [4, 3], [5, 5]]))
    ax = sm.plot(result, Figure().subplots())
    discs, squares = ax.collections
    assert len(discs.get_offsets()) == 3
    assert sorted(squares.get_offsets().tolist()) == sorted(result.coords[3:].tolist())
    assert len(squares.get_paths()[0].vertices) == 5
    disc, square = (mark.get_marker() for mark in ax.get_legend().legend_handles)
    assert disc == "o" and (square.vertices == squares.get_paths()[0].vertices).all()
    sm.write(result, tmp_path / "map.graphml")
    assert (tmp_path / "map.graphml").read_text().count(">column<") == 2


def test_the_influenza_map_is_about_as_good_as_the_published_one(shared):
    """The published map's energy is that in ../shared/reference/README.md. Ours may be 4% more."""
    problem = sm.read(shared / "partial" / "h3n2.csv", "rectangle")
    published = pd.read_csv(shared / "partial" / "h3n2-published.csv", index_col=0)
    assert sm.energy(problem, published) == pytest.approx(3523.8, abs=0.5)
    assert sm.layout(problem).energy < 3650


def test_many_rows_around_a_few_columns_are_not_cut_into_patches(monkeypatch):
    """Each row would get a patch of its own, which takes a hundred times as long."""
    monkeypatch.delattr("stressmap.methods.incomplete.stitched._laid_out")
    rng = np.random.default_rng(0)
    points = rng.random((308, 2))
    table = np.linalg.norm(points[:300, None] - points[300:], axis=2)
    problem = sm.Problem.from_rectangle(abs(table + rng.normal(0, 0.02, table.shape)))
    assert sm.layout(problem).energy <= 1.001 * sm.layout(problem, 2, "lbfgs", init=points).energy
