"""The robust loss, and the note that leads to it."""

import json
import pickle

import numpy as np
import pytest
from helpers import cloud, distances_of, read, run
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import cdist, pdist, squareform

import stressmap as sm

FAULTS = {
    "longer": lambda right, rng: right * rng.uniform(1.5, 3, len(right)),
    "ten times": lambda right, rng: 10 * right,
    "either way": lambda right, rng: right * rng.choice([0.3, 3], len(right)),
    "a code": lambda right, rng: np.full(len(right), 9999),
}


def survey(n, fault="longer", seed=0, reach=np.inf):
    """The points, their noisy distances with a tenth of them wrong, and which those are."""
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2))
    distances = pdist(points) * rng.normal(1, 0.02, n * (n - 1) // 2)
    distances[distances > reach] = np.nan
    is_wrong = (rng.random(len(distances)) < 0.1) & ~np.isnan(distances)
    distances[is_wrong] = FAULTS[fault](distances[is_wrong], rng)
    return points, distances, is_wrong


def position_error(result, points):
    coords, points = (x - x.mean(axis=0) for x in (result.coords, points))
    turn, product = orthogonal_procrustes(coords, points)
    scale = 1 if result.problem.scaling == "ratio" else product / (coords**2).sum()
    return np.linalg.norm(scale * coords @ turn - points)


def assert_as_good_as_the_right_pairs(points, distances, is_wrong, **options):
    result = sm.layout(sm.Problem.from_distances(distances), loss="robust", **options)
    right = sm.Problem.from_distances(np.where(is_wrong, np.nan, distances))
    assert position_error(result, points) < 1.3 * position_error(
        sm.layout(right, **options), points
    )
    wrong = set(map(tuple, np.argwhere(np.triu(squareform(is_wrong))).tolist()))
    assert len(wrong & set(result.outliers)) >= 0.9 * len(wrong) > 0.7 * len(result.outliers)
    return result


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("scaling", ["ratio", "interval", "ordinal"])
def test_wrong_distances_are_named_and_do_not_bend_the_map(fault, scaling):
    result = assert_as_good_as_the_right_pairs(*survey(45, fault), scaling=scaling)
    assert result.energy == sm.energy(result.problem, result.coords)
    assert result.details["kept_stress"] < 0.025 < 0.1 < result.stress and not result.notes


@pytest.mark.parametrize("weighting", ["sammon", "relative"])
def test_wrong_distances_under_weights(weighting):
    points, distances, is_wrong = survey(45)
    options = {"weighting": weighting, "node_weights": np.geomspace(1, 30, 45)}
    result = sm.layout(sm.Problem.from_distances(distances, **options), loss="robust")
    right = sm.layout(sm.Problem.from_distances(np.where(is_wrong, np.nan, distances), **options))
    assert position_error(result, points) < 1.3 * position_error(right, points)
    assert len(result.outliers) == pytest.approx(is_wrong.sum(), rel=0.1)


def test_few_known_pairs():
    assert_as_good_as_the_right_pairs(*survey(200, reach=0.27))


def test_more_pairs_than_the_reweighting_looks_at():
    assert_as_good_as_the_right_pairs(*survey(300))


@pytest.mark.parametrize("features", [2, 3, 5])
def test_clean_data_give_the_same_map(features):
    problem = sm.Problem.from_distances(pdist(cloud(80, features)))
    result = sm.layout(problem, loss="robust")
    plain = sm.layout(problem)
    assert result.outliers == plain.outliers == () and np.array_equal(result.coords, plain.coords)
    assert result.details["kept_stress"] == plain.stress


def with_typos(n, cells):
    distances = distances_of(cloud(n, 2)) * squareform(1 + 0.02 * cloud(n * (n - 1) // 2, 1)[:, 0])
    for (first, second), factor in cells.items():
        distances[first, second] = distances[second, first] = factor * distances[first, second]
    return distances


def test_outliers_are_labels_with_the_worst_first_in_every_component():
    distances = np.full((41, 41), np.nan)
    distances[:20, :20] = with_typos(20, {(3, 7): 2})
    distances[20:40, 20:40] = with_typos(20, {(3, 7): 9})
    problem = sm.Problem.from_distances(distances, labels=[f"s{k}" for k in range(41)])
    with pytest.warns(sm.Note, match="3 groups"):
        result = sm.layout(problem, loss="robust")
    assert result.outliers[:2] == (("s23", "s27"), ("s3", "s7"))
    assert pickle.loads(pickle.dumps(result)).outliers == result.outliers


def test_a_typo_is_found_among_pairs_that_have_no_error_at_all():
    points = cloud(15, 2)
    distances = distances_of(points)
    distances[0, 6] = distances[6, 0] = 3 * distances[0, 6]
    result = sm.layout(sm.Problem.from_distances(distances), loss="robust", pinned=points)
    assert result.outliers == ((0, 6),)


def test_a_figure_gives_the_stress_of_the_pairs_that_were_kept(tmp_path):
    result = sm.layout(sm.Problem.from_distances(with_typos(20, {(3, 7): 9})), loss="robust")
    sm.write(result, tmp_path / "map.svg")
    caption = f"stress {result.details['kept_stress']:.3f} without {len(result.outliers)} outlier"
    assert caption in (tmp_path / "map.svg").read_text("utf-8")


def test_a_rectangle_with_weights():
    table = cdist(cloud(30, 2), cloud(10, 2, seed=1))
    table[5, 2] += 4
    problem = sm.Problem.from_rectangle(table, node_weights=np.arange(40), weighting="sammon")
    result = sm.layout(problem, loss="robust")
    assert result.outlier_rows.tolist() == [[5, 32]] and result.details["kept_stress"] < 1e-4


@pytest.mark.filterwarnings("ignore::stressmap.Note")
def test_an_item_keeps_its_last_distances():
    distances = with_typos(30, {})
    distances[0, 3:] = distances[3:, 0] = np.nan
    distances[0, 1:3] = distances[1:3, 0] = 0.01, 0.02
    result = sm.layout(sm.Problem.from_distances(distances), loss="robust")
    assert sum(0 in pair for pair in result.outliers) < 2


@pytest.mark.parametrize("matrix", [np.zeros((n, n)) for n in (0, 1, 2, 9)] + [[3.0, 4, 9]])
def test_inputs_with_nothing_to_compare(matrix):
    assert sm.layout(sm.Problem.from_distances(matrix), loss="robust").outliers == ()


def test_a_fit_that_is_stopped_says_so():
    problem = sm.Problem.from_distances(survey(45)[1])
    with pytest.warns(sm.Note, match="stopped before it found any wrong distance"):
        assert sm.layout(problem, loss="robust", progress=lambda _: False).outliers == ()


def test_refusals():
    with pytest.raises(sm.InputError, match="'squared', 'robust'"):
        sm.layout(sm.Problem.from_distances([1]), loss="huber")
    with pytest.raises(sm.TooLargeError, match="up to 12,500,000 known pairs"):
        sm.layout(sm.Problem.from_points(cloud(5001)), loss="robust")


@pytest.mark.parametrize(("n", "scaling"), [(20, "ratio"), (20, "interval"), (200, "ratio")])
def test_an_ordinary_fit_names_the_pairs_that_dominate_it(n, scaling):
    problem = sm.Problem.from_distances(with_typos(n, {(2, 11): 100 if n > 20 else 20}))
    with pytest.warns(
        sm.Note, match=r'from 1 of [\d,]+ pairs.*: 2 to 11\. .*loss="robust"'
    ) as notes:
        result = sm.layout(problem, scaling=scaling)
    if scaling == "ratio":
        errors = (distances_of(result.coords) - problem.distances()) ** 2
        assert str(notes[0].message).startswith(
            f"{errors[2, 11] / result.energy:.0%} of the energy"
        )
    assert not sm.layout(sm.Problem.from_distances(with_typos(n, {})), scaling=scaling).notes


def test_right_distances_that_are_drawn_badly_get_no_note():
    slab = pdist(cloud(420, 3) * [3, 2, 0.3])
    assert not sm.layout(sm.Problem.from_distances(np.where(slab > 4, np.nan, slab))).notes
    weighted = sm.Problem.from_distances(with_typos(60, {}), node_weights=[300] * 4 + [1] * 56)
    assert not sm.layout(weighted).notes


def test_a_distance_that_is_far_too_short_gets_the_note_in_any_component():
    distances = np.full((50, 50), np.nan)
    distances[:10, :10] = with_typos(10, {})
    first, second = divmod(with_typos(40, {}).argmax(), 40)
    distances[10:, 10:] = with_typos(40, {(first, second): 0.1})
    with pytest.warns(sm.Note):
        notes = sm.layout(sm.Problem.from_distances(distances)).notes
    assert f"bend a map: {min(first, second) + 10} to {max(first, second) + 10}." in notes[0]


def test_a_rectangle_has_no_triangles_and_gets_the_note():
    table = cdist(cloud(30, 2), cloud(10, 2, seed=1))
    table[5, 2] += 4
    with pytest.warns(sm.Note, match="from 1 of 300 pairs"):
        sm.layout(sm.Problem.from_rectangle(table))


def test_a_typo_among_the_cities(shared):
    cities = read(shared / "matrices/eurodist.csv")
    distances = cities.distances()
    distances[3, 12] = distances[12, 3] = 10 * distances[3, 12]
    problem = sm.Problem.from_distances(distances, labels=cities.labels)
    with pytest.warns(sm.Note, match=f"'{cities.labels[3]}' to '{cities.labels[12]}'"):
        bent = sm.layout(problem)
    result = sm.layout(problem, loss="robust")
    assert result.outliers[0] == (cities.labels[3], cities.labels[12])
    clean = sm.layout(cities, loss="robust").coords
    assert position_error(result, clean) < 0.05 * position_error(bent, clean)


def test_the_command_names_saves_and_restores_them(tmp_path):
    matrix, saved, new = (tmp_path / name for name in ("d.npy", "map.json", "new.npy"))
    np.save(matrix, distances_of(cloud(20, 2)) + 3 * (np.outer(np.arange(20), np.arange(20)) == 22))
    done = run("layout", matrix, "--loss", "robust", "-o", saved)
    assert "set aside 1 of 190 pairs" in done.stderr and ": 2 to 11" in done.stderr
    facts = json.loads(saved.read_text())
    assert (facts["loss"], facts["outliers"]) == ("robust", [[2, 11]])
    np.save(new, np.ones((1, 20)))
    assert "no wrong one is set aside" in run("place", matrix, saved, new).stderr
    refused = run("layout", matrix, "--loss", "robust", "--certify")
    assert refused.exit_code == 2 and "squared error" in refused.stderr and not refused.stdout
