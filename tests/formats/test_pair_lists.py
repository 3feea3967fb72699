"""Lists of pairs, their headers, and matrices that may hold similarities."""

import re
import shlex
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from helpers import HARD, as_options, cloud, distances_of, read
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

import stressmap as sm


def distance(problem, first, second):
    return problem.distances()[problem.labels.index(first), problem.labels.index(second)]


def as_text(values):
    return pd.DataFrame(values).to_csv(index=False, header=False)


def test_percent_identities_are_taken_from_100():
    with pytest.warns(sm.Note, match="percent identities.*--kind distances"):
        guessed = sm.read(HARD / "ani_lower.matrix")
    for problem in guessed, sm.read(HARD / "ani_lower.matrix", "similarities"):
        assert distance(problem, "gA", "gB") == pytest.approx(100 - 99.6838)
    assert sm.read(HARD / "ani_lower.matrix", "distances").kind == "distances"


def test_plinks_identities_by_state(file):
    assert sm.read(HARD / "plink.mibs").distances()[0, 1] == pytest.approx(0.21)
    with pytest.warns(sm.Note, match="--kind similarities"):
        sm.read(file((HARD / "plink.mibs").read_text()))


def test_counts_of_co_occurrence_get_a_note():
    with pytest.warns(sm.Note, match="--kind similarities"):
        sm.read(HARD / "cooccur_small.csv")


def test_a_few_cells_above_a_diagonal_of_ones(file):
    values = np.exp(-distances_of(cloud(8, 2)))
    values[[0, 1, 2, 3, 4, 5], [1, 0, 3, 2, 5, 4]] = 1.02
    with pytest.warns(sm.Note, match="read as similarities.*1.02.*--kind distances"):
        assert_allclose(sm.read(file(as_text(values))).distances()[0, 1:], 1.02 - values[0, 1:])


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cosine", "braycurtis", "jaccard"])
@given(st.integers(8, 30), st.integers(2, 40), st.integers(0, 99))
def test_true_distances_get_no_note(scratch, metric, n, width, seed):
    if metric == "jaccard":
        width += 20
    points = abs(cloud(n, width, seed))
    values = pdist(points > 0.5 if metric == "jaccard" else points, metric)
    assert sm.read(scratch(as_text(squareform(values)))).kind == "distances"


def test_a_triangle_padded_with_zeros():
    for kind in None, "distances":
        problem = sm.read(HARD / "triangle_zeros.csv", kind)
        assert_allclose(problem.distances(), squareform([3, 4, 5, 5, 4, 3]))


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("whole", [False, True])
def test_a_rectangle_is_no_list_of_pairs(file, width, whole):
    frame = pd.read_csv(HARD / "rectangular.csv", index_col=0).iloc[:, :width]
    frame = (10 * frame).astype(int) if whole else frame
    for corner in None, "shop":
        with pytest.raises(sm.InputError, match="must be square"):
            sm.read(file(frame.rename_axis(corner).to_csv()), "distances")


def test_queries_against_references():
    with pytest.warns(sm.Note, match="--ends 1,2 --value 3"):
        sm.read(HARD / "ani_pairs.tsv")
    problem = read(HARD / "ani_pairs.tsv", ends="1,2", value=3)
    assert problem.n == 7 and distance(problem, "gB.fna", "gG.fna") == pytest.approx(11.7)


def test_all_pairs_with_further_columns():
    mash = sm.read(HARD / "mash_all.tsv")
    assert (mash.kind, distance(mash, "gA.fna", "gD.fna")) == ("distances", 0.0781)
    plink = sm.read(HARD / "all_pairs_ids.tsv")
    assert distance(plink, "gA", "gE") == pytest.approx(1 - 0.734)


def test_the_note_on_unused_values_offers_no_id():
    with pytest.warns(sm.Note, match="--length 'combined_score'.*'fusion'") as notes:
        sm.read(HARD / "string_export.tsv")
    assert "internal_id" not in str(notes[0].message)


@pytest.mark.parametrize(
    "header", ["V1,V2", "name1,name2", "protein1 protein2", "GeneA\tGeneB", "from_city;to_city"]
)
@pytest.mark.parametrize("nodes", [["Valjean", "b", "c"], ["1", "2", "3"]])
def test_two_names_that_go_together_are_a_header(file, header, nodes):
    mark = re.search(r"[,; \t]", header)[0]
    problem = read(file(f"{header}\n{mark.join(nodes[:2])}\n{mark.join(nodes[1:])}\n"))
    assert (problem.kind, problem.labels) == ("graph", nodes)
    assert bool(problem.notes) == (header == "V1,V2" and nodes[0] == "1")


def test_such_names_are_an_edge_if_the_other_nodes_have_them_too(file):
    assert read(file("v1 v2\nv3 v4\nv4 v5\n")).n == 5
    assert sm.read(file("gene1 gene2\ngene2 abc\n")).n == 3
    with pytest.warns(sm.Note, match="--no-header"):
        path = file("node1 node2\nnode2 node3\n")
        sm.read(path)
    assert sm.read(path, header=False).n == 3


def test_stated_ends_settle_the_header_and_the_direction(file):
    problem = sm.read(
        file("kind,person,friend\nx,Ada,Bo\ny,Cy,Bo\n"), ends=["friend", "person"], directed=True
    )
    assert problem.labels == ["Bo", "Ada", "Cy"] and problem.directed
    with pytest.raises(sm.InputError, match="needs two columns"):
        sm.read(file("a,b\nb,c\n"), ends="1")


def test_classes_and_counts_that_overlap_are_not_pairs(file):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(0, 6, (40, 3)), columns=["item1", "item2", "item3"])
    assert sm.read(file(frame.to_csv(index=False))).kind == "points"
    frame[["Type 1", "Type 2"]] = rng.choice(["fire", "ice", "bug", "rock"], (40, 2))
    assert sm.read(file(frame.to_csv(index=False))).kind == "points"


@st.composite
def pair_lists(draw):
    n = draw(st.integers(6, 12))
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    distances = distances_of(rng.random((n, 2))).round(4)
    pairs = list(combinations(range(n), 2))
    share = draw(st.sampled_from([1, 0.7]))
    pairs = [pairs[k] for k in np.sort(rng.permutation(len(pairs))[: round(share * len(pairs))])]
    spell = draw(st.sampled_from(["g{}.fna", "S{}", "item {}"])).format
    ends = draw(st.sampled_from([("query", "ref"), ("name1", "name2"), ("hier", "dort")]))
    value = draw(st.sampled_from(["dist", "Wert"]))
    frame = pd.DataFrame([map(spell, pair) for pair in pairs], columns=ends)
    frame[value] = [distances[pair] for pair in pairs]
    if draw(st.booleans()):
        frame.insert(draw(st.sampled_from([0, 1, 3])), "run", "first")
    if draw(st.booleans()):
        frame["sites"] = rng.integers(900, 1000, len(frame))
    if draw(st.booleans()):
        frame.insert(0, value, frame.pop(value))
    text = frame.to_csv(sep=draw(st.sampled_from(",\t")), index=False, header=draw(st.booleans()))
    return text, {(spell(a), spell(b)): distances[a, b] for a, b in pairs}


@settings(max_examples=150)
@given(pair_lists())
def test_a_list_of_pairs_is_read_rightly_or_its_message_leads_there(scratch, case):
    text, expected = case
    path = scratch(text)
    try:
        problem = read(path)
        messages = problem.notes
    except sm.InputError as error:
        messages = [str(error)]
        problem = None
    if problem is None or problem.kind != "distances":
        advice = re.findall(r"--ends \S+ --value [^\s.]+|--length \S+", " ".join(messages))
        problem = read(path, **as_options(shlex.split(advice[0])))
    assert set(problem.labels) == {label for pair in expected for label in pair}
    for pair, value in expected.items():
        # As a graph's length, a pair's value may be rounded up from that of a path.
        assert distance(problem, *pair) == pytest.approx(value, abs=2e-4)


@pytest.mark.parametrize("seed", range(10))
def test_similarities_that_break_no_triangle_get_a_note(file, seed):
    distances = pdist(cloud(30, seed=seed))
    similarities = 2000 - 500 * distances / distances.max()
    with pytest.warns(sm.Note, match="may be similarities"):
        sm.read(file(as_text(squareform(similarities))))
    assert not sm.read(file(as_text(squareform(1500 + 500 * distances)))).notes


@pytest.mark.parametrize("columns", [["score", "sample1", "sample2"], ["run", "a", "b", "score"]])
def test_numbered_items_behind_another_column_get_a_note(file, columns):
    pairs = list(combinations(range(101, 107), 2))
    ends = [name for name in columns if name not in ("score", "run")]
    table = pd.DataFrame(pairs, columns=ends)
    table["score"] = pdist(cloud(6))
    table["run"] = range(len(pairs))
    with pytest.warns(sm.Note, match=f"--ends '?{ends[0]},{ends[1]}"):
        sm.read(file(table[columns].to_csv(index=False)))
