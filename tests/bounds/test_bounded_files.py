"""Rectangles, and cells such as ">4.5", in files."""

import json

import numpy as np
import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

import stressmap as sm
from stressmap.cli.app import app

pytestmark = pytest.mark.filterwarnings("ignore::stressmap.Note")
NAN = np.nan
# Of the items a to d, a and c are at least 4.5 apart, and b and d at most 2.
VALUES = [[0, 3, 4.5, 4], [3, 0, 5, 2], [4.5, 5, 0, 6], [4, 2, 6, 0]]
SQUARE = ",a,b,c,d\na,0,3,>4.5,4\nb,3,0,5,<2\nc,>4.5,5,0,6\nd,4,<2,6,0\n"
PAIRS = "x,y,distance\na,b,3\na,c,>4.5\na,d,4\nb,c,5\nb,d,<2\nc,d,6\n"
FORMS = {
    "square": SQUARE,
    "or equal": SQUARE.replace(">", ">=").replace("<", "<= "),
    "symbols": SQUARE.replace(">", "\u2265 ").replace("<", " \u2264"),
    "decimal commas": SQUARE.replace(",", ";").replace(".", ","),
    "bare": "0 3 >4.5 4\n3 0 5 <2\n>4.5 5 0 6\n4 <2 6 0\n",
    "bare, with commas": "0 3,0 >4,5 4\n3,0 0 5,0 <2\n>4,5 5 0 6\n4,0 <2 6 0\n",
    "columns reordered": ",d,c,b,a\na,4,>4.5,3,0\nb,<2,5,0,3\nc,6,0,5,>4.5\nd,0,6,<2,4\n",
    "lower": "a,0\nb,3,0\nc,>4.5,5,0\nd,4,<2,6,0\n",
    "no diagonal": "3\n>4.5 5\n4 <2 6\n",
    "upper": ",a,b,c,d\na,0,3,>4.5,4\nb,,0,5,<2\nc,,,0,6\nd,,,,0\n",
    "padded": ",a,b,c,d\na,0,3,>4.5,4\nb,0,0,5,<2\nc,0,0,0,6\nd,0,0,0,0\n",
    "phylip": "4\na\nb 3\nc >4.5 5\nd 4 <2 6\n",
    "pairs": PAIRS,
    "pair listed twice": PAIRS + "a,c,>4.5\nd,b,<2\n",
}


def read(tmp_path, text, kind=None, **options):
    path = tmp_path / "input.txt"
    path.write_text(text, encoding="utf-8")
    return sm.read(path, kind, **options)


def check_bounds(problem):
    np.testing.assert_array_equal(problem.distances(), VALUES)
    at_least, at_most = problem.bounds()
    assert np.argwhere(at_least).tolist() == [[0, 2], [2, 0]]
    assert np.argwhere(at_most).tolist() == [[1, 3], [3, 1]]


@pytest.mark.parametrize("kind", [None, "distances"])
@pytest.mark.parametrize("form", FORMS)
def test_bounds_are_read_in_every_form(tmp_path, form, kind):
    check_bounds(read(tmp_path, FORMS[form], kind))


@pytest.mark.parametrize("mark", ".,")
def test_bounds_are_read_from_a_workbook(tmp_path, mark):
    book = Workbook()
    for line in SQUARE.splitlines():
        cells = line.split(",")
        book.active.append([int(c) if c.isdigit() else c.replace(".", mark) for c in cells])
    book.active["B2"] = 1e-12  # a number with decimals, which is stored without a mark
    book.save(tmp_path / "input.xlsx")
    check_bounds(sm.read(tmp_path / "input.xlsx"))


def test_a_long_list_keeps_its_bounds(tmp_path):
    lines = [f"n{k},n{k + 1},{'>' * (k % 2)}{k + 1}" for k in range(300)]
    problem = read(tmp_path, "\n".join(lines), "distances")
    assert problem.bounds()[0].diagonal(1).tolist() == [False, True] * 150
    assert problem.distances().diagonal(1).tolist() == list(range(1, 301))


def test_a_list_that_is_read_as_a_graph_gets_a_note_on_its_bounds(tmp_path):
    problem = read(tmp_path, "a b >1\na c >2\nb c <3\nc d <1\n")
    assert problem.kind == "graph"
    assert "--kind distances" in problem.notes[-1]


def test_labels_may_look_like_bounds(tmp_path):
    problem = read(tmp_path, ",<18,adult,>60\n<18,0,1,>2\nadult,1,0,3\n>60,>2,3,0\n")
    assert problem.labels == ["<18", "adult", ">60"]
    assert problem.bounds()[0].sum() == 2


def test_in_a_table_of_points_they_stay_text(tmp_path):
    problem = read(tmp_path, "site,x,y,lead\na,1.5,2.5,<2\nb,3.5,1.5,<2\nc,0.5,7.5,<5\n")
    assert (problem.kind, problem.features) == ("points", ["x", "y"])
    assert problem.attributes["lead"] == ["<2", "<2", "<5"]


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        (",p,q\na,,>2\nb,2.5,\nc,1,1\nd,2,2.5\n", None, "--kind rectangle"),
        (SQUARE, "similarities", "only distances"),
        (",a,b,c\na,1,.5,<.1\nb,.5,1,.3\nc,<.1,.3,1\n", None, "only distances"),
        (SQUARE.replace("c,>", "c,<"), None, "lower and an upper bound"),
        (PAIRS + "a,c,4.5\n", "distances", "has >4.5 here, and 4.5 elsewhere"),
        (SQUARE.replace(",", ";").replace("4.5", "4,500"), None, "--decimal"),
        (SQUARE.replace(">4.5", ">far"), None, "not a number"),
        (
            "x,y,sign,distance\na,b,=,3\na,c,>,4\nb,c,=,5\nc,d,=,1\nb,d,=,2\n",
            "distances",
            "cell of its own",
        ),
        (",p,q,r,s\na,1.5,2,3,4\nb,2.5,3,4,5\n", "distances", "--kind rectangle"),
        (",p,q\na,1.5,2\nb,2.5,3\nc,1,1\nd,2,2.5\n", "distances", "--kind rectangle"),
        (",p,q\na,1.5,oops\nb,2.5,3\nc,1,1\n", "rectangle", "not a number"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, kind, message):
    with pytest.raises(sm.InputError, match=message):
        read(tmp_path, text, kind)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (",p,q\na,1.5,>2\nb,,3\nc,4,5\n", list("abcpq")),
        ("shop;p;q\na;1,5;> 2\nb;NA;3\nc;4;5\n", list("abcpq")),
        ("p,area,shop,q\n1.5,N,a,>2\n,N,b,3\n4,S,c,5\n", list("abcpq")),
        ("p q\na 1.5 >2\nb NA 3\nc 4 5\n", list("abcpq")),
        (",1,2\n7,1.5,>2\n8,,3\n9,4,5\n", list("78912")),
        ("p,q\n1.5,>2\n,3\n4,5\n", ["row 1", "row 2", "row 3", "p", "q"]),
        ("a,1.5,>2\nb,,3\nc,4,5\n", ["a", "b", "c", "column 1", "column 2"]),
        ("1.5,>2\n,3\n4,5\n", [0, 1, 2, 3, 4]),
        ("shop,depot,km\na,p,1.5\na,q,>2\nb,q,3\nc,p,4\nc,q,5\n", list("abcpq")),
    ],
)
def test_rectangles_are_read(tmp_path, text, labels):
    problem = read(tmp_path, text, "rectangle")
    assert problem.labels == labels
    np.testing.assert_array_equal(problem.distances()[:3, 3:], [[1.5, 2], [NAN, 3], [4, 5]])
    assert np.argwhere(problem.bounds()[0]).tolist() == [[0, 4], [4, 0]]


def test_the_commands_read_a_saved_rectangle_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(",p,q,r\na,1,>2,9\nb,7,3,1\nc,4,<5,1\nd,1,1,1\ne,6,1,8\n")
    (tmp_path / "new.csv").write_text(",p,q,r\nf,1,>2,3\n")

    def run(command):
        result = CliRunner().invoke(app, command.split())
        assert result.exit_code == 0, result.output
        return result.stdout

    run("layout in.csv --kind rectangle -o map.json -o map.html")
    saved = json.loads((tmp_path / "map.json").read_text())
    assert (saved["rows"], saved["bounds"]) == (5, {"lower": 1, "upper": 1})
    assert json.loads(run("score in.csv map.json --json"))["energy"] == pytest.approx(
        saved["energy"]
    )
    assert "\nf," in run("place in.csv map.json new.csv")
    run("draw in.csv map.json -o map.svg")
    run("diagnose in.csv map.json -o errors.png")


def test_the_command_gives_the_map_that_python_gives(tmp_path):
    """Both must search for mirrored parts."""
    rng = np.random.default_rng(0)
    points = rng.random((50, 2)) * (8, 1)
    table = np.linalg.norm(points[:35, None] - points[35:], axis=2) * rng.uniform(1, 1.2, (35, 15))
    lines = [",".join(["", *(f"c{column}" for column in range(15))])]
    for row, cells in enumerate(table):
        lines.append(",".join([f"r{row}", *(">2" if x > 2 else f"{x:.3f}" for x in cells)]))
    path = tmp_path / "in.csv"
    path.write_text("\n".join(lines))
    saved = tmp_path / "map.json"
    result = CliRunner().invoke(app, ["layout", str(path), "--kind", "rectangle", "-o", str(saved)])
    assert result.exit_code == 0, result.output
    expected = sm.layout(sm.read(path, "rectangle"))
    assert json.loads(saved.read_text())["energy"] == expected.energy
