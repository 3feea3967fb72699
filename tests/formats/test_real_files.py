"""Public files from other tools, when they are present."""

import pytest
from helpers import read, read_coordinates

import stressmap as sm


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "components"),
    [
        ("files/karate.gml", 34, 78, 1),
        ("files/celegansneural.gml", 297, 2148, 1),
        ("files/test.graphml", 6, 7, 1),
        ("files/yed.graphml", 3, 2, 1),
        ("files/hsa05010.graphml", 26, 10, 16),
        ("files/links.net", 4, 4, 1),
        ("files/pajek_arcslist.net", 18, 41, 1),
        ("files/pajek_edgeslist.net", 3, 3, 1),
        ("files/pajek_bip.net", 15, 25, 2),
        ("files/utf8_with_bom.net", 10, 6, 5),
        ("files/ER.gv", 12, 12, 1),
        ("files/Petersen.gv", 10, 15, 1),
        ("files/ngk10_4.gv", 50, 99, 1),
        ("files/unix.gv", 41, 49, 1),
        ("files/clust4.gv", 10, 13, 1),
        ("files/Latin1.gv", 1, 0, 1),
        ("files/hartford_drug.edgelist", 212, 284, 9),
        ("files/lanl_routes.edgelist", 1358, 1363, 11),
        ("graphs/3elt.txt", 4720, 13722, 1),
        ("large/btree15.txt.gz", 65535, 65534, 1),
        ("large/commanche_weighted.mtx", 7920, 11880, 1),
        ("large/copter2.graph.gz", 55476, 352238, 1),
    ],
)
def test_graphs(shared, name, nodes, edges, components):
    problem = read(shared / name)
    assert (problem.n, len(problem.edges), problem.components) == (nodes, edges, components)


def test_labels(shared):
    assert read(shared / "files/yed.graphml").labels == ["A", "B", "X"]
    assert "Jürgen Müller" in read(shared / "files/utf8_with_bom.net").labels
    assert sm.read(shared / "files/Latin1.gv").attributes["label"][0].startswith("áâã")
    printed = shared / "files/eurodist-r-printed.txt"
    plain = shared / "matrices/eurodist.csv"
    assert sm.read(printed).labels == sm.read(plain).labels


@pytest.mark.parametrize(
    ("name", "description"),
    [
        ("files/iris.csv", "points, 150 items, 4 features"),
        ("files/dune-species.csv", "points, 20 items, 30 features"),
        ("files/morse-asymmetric.csv", "distances, 36 items"),
        ("files/crimes-correlations.csv", "similarities, 7 items, as sqrt(2(1 - r))"),
    ],
)
def test_tables(shared, name, description):
    assert read(shared / name).describe() == description


def test_plain_matrices_need_no_note(shared):
    for path in (shared / "matrices").iterdir():
        problem = sm.read(path)
        assert (problem.kind, problem.notes) == ("distances", ())


@pytest.mark.parametrize(
    ("name", "kind", "stress"),
    [
        ("matrices/eurodist.csv", None, 0.072161),
        ("files/eurodist-miles-semicolons.csv", None, 0.072161),
        ("files/eurodist-r-printed.txt", None, 0.072161),
        ("files/uscities-r-table.txt", None, 0.001689),
        ("files/ekman-similarities.csv", "similarities", 0.131199),
    ],
)
def test_matrices_reach_their_best_known_stress(shared, name, kind, stress):
    """The values are those in reference/matrices.csv and cases.md of the public data sets."""
    assert sm.layout(sm.read(shared / name, kind)).stress == pytest.approx(stress, abs=1e-6)


def test_ekmans_similarities_are_suspected(shared):
    with pytest.warns(sm.Note, match="may be similarities"):
        sm.read(shared / "files/ekman-similarities.csv")


def test_morse_labels_survive_csv(shared, tmp_path):
    result = sm.layout(read(shared / "files/morse-asymmetric.csv"))
    path = tmp_path / "map.csv"
    sm.write(result, path)
    header, *lines = path.read_text().splitlines()
    path.write_text("\n".join([header, *reversed(lines)]))
    assert (read_coordinates(path, result.problem)[1] == result.coords).all()
