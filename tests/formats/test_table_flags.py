"""Saying what the reader cannot guess: rows to skip, gap marks, long tables and titres."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import HARD, read, run
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

import stressmap as sm

TREES = "tree,height,girth\noak,9,4\nash,7,2\nyew,3,5\n"


@pytest.mark.parametrize(
    ("text", "skip"),
    [
        (f'a "title;with;marks\n1;2;3\n\n{TREES}', 3),
        (f"x,y,z\n{TREES}", "1"),
        (TREES.replace("ash", "1,2,3,4\nash") + "sum,19,11\n", [3, 6]),
        (TREES.replace("oak", "a\nb\noak"), "2-3,99-99999999999"),
        (TREES.replace("\n", "\r\n").replace("ash", "x\r\nash"), "3,"),
    ],
)
def test_skipping_lines(file, text, skip):
    problem = sm.read(file(text), skip=skip)
    assert (problem.labels, problem.features) == (["oak", "ash", "yew"], ["height", "girth"])


def test_lines_keep_their_numbers(file):
    with pytest.raises(sm.InputError, match="line 6: 'x'"):
        sm.read(file("a\nb\n" + TREES.replace("3,5", "x,5")), skip=2)


def test_skipping_rows_of_a_workbook_and_of_parquet(tmp_path):
    frame = pd.DataFrame({"tree": ["oak", "sum", "ash", "yew"], "a": [1, 9, 3, 5], "b": 0.5})
    frame.to_excel(tmp_path / "a.xlsx", index=False, startrow=1)
    frame.to_parquet(tmp_path / "a.parquet")
    for name, row in ("a.xlsx", 4), ("a.parquet", 2):
        assert sm.read(tmp_path / name, skip=[row]).labels == ["oak", "ash", "yew"]


@pytest.mark.parametrize("skip", [-1, [0], "a", "5-2", 1.5, True])
def test_bad_rows_to_skip(file, skip):
    with pytest.raises(sm.InputError, match="skip must be"):
        sm.read(file(TREES), skip=skip)


def test_flags_that_cannot_apply(file, tmp_path):
    with pytest.raises(sm.InputError, match="leaves no data"):
        sm.read(file(TREES), skip=9)
    np.save(tmp_path / "a.npy", np.ones((5, 5)))
    for options in {"skip": 1}, {"gaps": "*"}, {"long": "1,2,3"}:
        with pytest.raises(sm.InputError, match="not to a npy file"):
            sm.read(tmp_path / "a.npy", **options)
    with pytest.raises(sm.InputError, match="long applies to kind 'points'"):
        sm.read(file(TREES), "graph", long="1,2,3")


def test_the_ties_of_a_vna_file(file):
    path = file("*node data\nID age\na 3\n*tie data\nfrom to\na b\nb c\n*tie properties\nx y z\n")
    with pytest.raises(sm.InputError, match=r"VNA.*pass --skip 1-4,8-10"):
        sm.read(path)
    assert sm.read(path, skip="1-4,8-10").labels == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("mark", "gaps"), [("*", "*"), ("\\N", ["x", "\\N"]), ("-999.0", -999), ("ND", "*, ND")]
)
@pytest.mark.parametrize("top", [",a,b,c\n", "3\n"])
def test_gap_marks(file, top, mark, gaps):
    rows = f"a,0,{mark},4\nb,{mark},0,5\nc,4,5,0\n"
    problem = sm.read(file(top + rows.replace(",", "," if "," in top else " ")), gaps=gaps)
    assert_allclose(squareform(problem.distances(), checks=False), [np.nan, 4, 5])


def test_a_gap_mark_is_still_a_label_and_is_no_class(file):
    assert sm.read(file("from,to\n*,a\na,b\n"), gaps="*").labels == ["*", "a", "b"]
    path = file("id,size,leaf\np,1,*\nq,1,*\nr,3,oval\ns,2,oval\nt,2,round\n")
    assert sm.read(path, metric="gower", gaps="*").distances()[0, 3] == 0.5


def test_a_column_that_is_mostly_a_mark_gets_a_note(file):
    with pytest.warns(sm.Note, match=r"'c', in which most cells are '.'.*--gaps . --missing"):
        sm.read(file("id,a,b,c\np,1.5,2,.\nq,2.5,3,.\nr,4,1,7\n"))


@given(st.integers(0, 999), st.sampled_from([0.1, 0.9]), st.permutations(range(3)))
def test_a_long_table_is_its_pivot(scratch, seed, share, order):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 9, (12, 15)) * (
        (rng.random((12, 15)) < share) | np.eye(12, 15, dtype=bool)
    )
    sites, taxa = np.nonzero(counts)
    frame = pd.DataFrame({"site": sites, "taxon": taxa, "n": counts[sites, taxa]})
    frame = frame.sample(frac=1, random_state=seed).iloc[:, order].assign(wet=sites[0], row=sites)
    problem = sm.read(scratch(frame.to_csv(index=False)), long="site,taxon,n", metric="bray")
    rows = list(map(int, problem.labels))
    assert rows == frame["site"].unique().tolist() and "wet" in problem.attributes
    assert "row" not in problem.attributes
    assert_allclose(problem.distances(), squareform(pdist(counts[rows], "braycurtis")), atol=1e-6)


LONG = "year,site,taxon,n\n1,a,elm,2\n1,a,fir,1\n1,b,elm,4\n2,a,elm,3\n2,b,fir,5\n"


def test_the_ways_of_reading_a_long_table(file):
    path = file(LONG)
    with pytest.warns(sm.Note, match="come again in 1 row, the first being line 5"):
        summed = sm.read(path, long="site,taxon,n", metric="cityblock")
    with pytest.warns(sm.Note, match="come again in 2 rows, the first being line 7"):
        sm.read(file(f"{LONG}1,a,elm,1\n2,b,fir,1\n", "b.csv"), long="1-4")
    assert summed.distances()[0, 1] == 1 + 4
    by_year = sm.read(path, long=["year", "site", "taxon", "n"])
    assert by_year.labels == ["1 a", "1 b", "2 a", "2 b"] and by_year.features == ["elm", "fir"]
    assert list(by_year.attributes["site"]) == ["a", "b", "a", "b"]
    assert sm.read(path, long="site,taxon").distances()[0, 1] == 1
    assert read(path, long="2-4", transpose=True).labels == ["elm", "fir"]
    assert read(path, long="2-4", exclude="fir").features == ["elm"]
    assert read(path, long="1-4", missing="drop").labels == ["1 a"]
    assert read(file(f"where,,what,\n{LONG}"), long="site,taxon,n").labels == ["a", "b"]
    with pytest.warns(sm.Note, match="counts as 0"):
        sm.read(file(LONG.replace("5", "-5")), long="1-4")


@pytest.mark.parametrize(
    ("text", "long", "message"),
    [
        (LONG, "site", "needs the columns"),
        (LONG.replace("1,b", "1,"), "2-4", "line 4: this row lacks its item"),
        (LONG.replace("4", "many"), "2-4", "line 4: 'many'"),
        ("site,taxon,n\n", "site,taxon,n", "no data"),
    ],
)
def test_bad_long_tables(file, text, long, message):
    with pytest.raises(sm.InputError, match=message):
        sm.read(file(text), long=long)


@pytest.mark.parametrize(
    ("columns", "advice"),
    [
        (["site", "taxon", "n"], "--long site,taxon,n"),
        (["plot", "soil", "taxon", "cover"], "--long plot,taxon,cover"),
    ],
)
def test_a_long_table_is_recognised(file, columns, advice):
    plots, taxa = np.divmod(np.arange(40)[np.arange(40) % 3 > 0], 5)
    frame = pd.DataFrame({"plot": plots + 11, "taxon": np.array(list("vwxyz"))[taxa]})
    frame = frame.assign(site=[f"S{k}" for k in plots], soil=np.where(plots < 4, "wet", "dry"))
    frame = frame.assign(n=(plots * 7 + taxa) % 9, cover=np.linspace(0.1, 9, len(frame)))
    done = run("inspect", file(frame[columns].to_csv(index=False)))
    assert advice in done.output


TITRES = ",s1,s2\nv1,640,<10\nv2,*,80\nv3,>1280,20\n"


@pytest.mark.parametrize(("conversion", "basis"), [("titres", 3), ("titres:1280", 7)])
@pytest.mark.parametrize("is_listed", [False, True])
def test_titres(file, conversion, basis, is_listed):
    listed = "virus,serum,titre\nv1,s1,640\nv1,s2,<10\nv2,s2,80\nv3,s1,>1280\nv3,s2,20\n"
    problem = sm.read(file(listed if is_listed else TITRES), conversion=conversion)
    assert_allclose(
        problem.distances()[:3, 3:], [[2, basis + 1], [np.nan, basis - 3], [0, basis - 1]]
    )
    assert problem.describe().endswith("some pairs missing, 1 lower bound")
    coords = np.array([[0, 99], [0, 0], [0, 0], [0, 0], [0, 0]])
    errors = 97**2 + (basis - 3) ** 2 + (basis - 1) ** 2
    assert sm.energy(problem, coords) == pytest.approx(errors)


def test_bad_titres(file):
    with pytest.raises(sm.InputError, match="row 'v2', column 's2' has the titre 0"):
        sm.read(file(TITRES.replace(",80", ",0")), conversion="titres")
    with pytest.raises(sm.InputError, match="written as titres:1280"):
        sm.read(file(TITRES), conversion="titres:high")


def test_titres_that_are_read_as_distances_get_a_note(file):
    with pytest.warns(sm.Note, match="--conversion titres"):
        sm.read(file(TITRES), "rectangle", gaps="*")
    with pytest.raises(sm.InputError, match="--conversion titres"):
        sm.read(HARD / "titres_wide.csv")
    sm.read(file(",s1,s2\nv1,1,2\nv2,4,8\nv3,2,1\n"), "rectangle")
    sm.read(file(",s1,s2\nv1,100,230\nv2,400,80\nv3,200,170\n"), "rectangle")


def test_the_influenza_titres(shared):
    problem = read(shared / "statistics/h3n2-titres.csv", conversion="titres:1280")
    published = read(shared / "partial/h3n2.csv", "rectangle")
    assert_allclose(problem.distances(), published.distances(), atol=0.005)
    assert problem.objective.bound_counts == published.objective.bound_counts


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (f"x\n{TITRES}", ["--conversion", "titres:1280", "--skip", "1"]),
        (LONG + "2,c,oak,?!\n", ["--long", "1-4", "--gaps", "?!", "--missing", "pairwise"]),
        (TREES + "sum,19,11\n", ["--skip", "5-5"]),
    ],
)
def test_a_saved_map_remembers_the_flags(file, tmp_path, text, flags):
    path, saved = file(text), tmp_path / "map.json"
    assert run("layout", path, *flags, "-o", saved).exit_code == 0
    scored = json.loads(run("score", path, saved, "--json").stdout)
    made = json.loads(saved.read_text())
    assert (scored["n"], scored["energy"]) == (made["n"], pytest.approx(made["energy"], abs=1e-9))


def test_a_series_from_a_long_table(file):
    done = run("series", file(LONG), "--time", "year", "--long", "site,taxon,n")
    assert [line[:3] for line in done.stdout.split()[1:]] == ["1,a", "1,b", "2,a", "2,b"]


@pytest.mark.filterwarnings("ignore:it takes 3 known:stressmap.Note")
def test_new_titres_are_converted_as_the_old_ones(file, tmp_path):
    path = file(",s1,s2,s3\nv1,640,<10,40\nv2,*,80,320\nv3,160,20,10\nv4,20,40,80\n")
    result = sm.layout(read(path, conversion="titres:160"), effort="fast")
    for titres, distances in (
        ({"s1": 80, "s2": "<20", "s3": 640}, {"s1": 3, "s2": ">4", "s3": 0}),
        ({"v1": 40, "v2": 20, "v4": 10}, {"v1": 2, "v2": 3, "v4": 4}),
    ):
        expected = sm.place(result, {"new": distances}, kind="distances")
        assert_allclose(sm.place(result, {"new": titres}), expected)
    sm.write(result, tmp_path / "map.json")
    done = run(
        "place", path, tmp_path / "map.json", file(",v1,v2,v3,v4\nnew,40,20,*,10\n", "n.csv")
    )
    assert_allclose(np.array(done.stdout.split()[1].split(",")[1:], float), expected[0], atol=1e-6)


def test_new_items_in_a_long_table(file, tmp_path):
    path, saved = file(LONG), tmp_path / "map.json"
    run("layout", path, "--long", "year,site,taxon,n", "-o", saved)
    long = run("place", path, saved, file("year,site,taxon,n\n3,a,fir,4\n3,a,oak,1\n", "l.csv"))
    wide = run("place", path, saved, file("id,elm,fir\n3 a,0,4\n", "w.csv"))
    assert long.stdout == wide.stdout != "" and "left out: 'oak'" in long.stderr
