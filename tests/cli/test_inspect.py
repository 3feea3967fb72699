"""`stressmap inspect`."""

import pytest
from helpers import HARD, run
from pages import ROOT

EXAMPLES = ROOT / "examples"


def inspect(*arguments):
    done = run("inspect", *arguments)
    return done.exit_code, [" ".join(line.split()) for line in done.output.splitlines()]


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        (
            [EXAMPLES / "sites.csv", "--exclude", "moss"],
            [
                "read as: points, 9 items, 4 features",
                "header: line 1; --no-header reads it as data",
                "9 rows of 7 columns:",
                "'site' text the labels: it tells the rows apart --label-column chooses another",
                "'habitat' text an attribute: it holds names or classes",
                "'rush' whole numbers a feature --exclude leaves it out",
                "'moss' whole numbers an attribute: a flag keeps it out of the features",
            ],
        ),
        (
            [EXAMPLES / "roads.csv", "--length", "km"],
            [
                "'to' text an end: the header names the ends of an edge --ends chooses others",
                "'km' numbers the edges' lengths",
            ],
        ),
        (
            [EXAMPLES / "cities.csv"],
            [
                "'city' text the labels of the rows",
                "'Amsterdam' to 'Zurich' (24) numbers an item of the matrix",
                "with --kind points: points, 24 items, 24 features",
            ],
        ),
        (
            [HARD / "cables.csv", "--skip", "11,12"],
            [
                "left out: lines 11 to 12, named by --skip",
                "left out: line 2, units or types below the header",
                "'resistance' numbers an attribute of the edges --length or --strength uses it",
            ],
        ),
        ([HARD / "hub_table.xlsx"], ["format: xlsx", "left out: rows 1, 3, a title"]),
        ([HARD / "coauthors.txt"], ["left out: line 1, a line of counts"]),
        ([HARD / "town_pairs.csv"], ["'d' numbers the distances"]),
        (
            [HARD / "traps_long.csv", "--long", "2-4"],
            ["'taxon' text the features, named by --long"],
        ),
        ([HARD / "default_weight.gexf"], ["format: GEXF", "attributes of the edges: 'weight'"]),
    ],
)
def test_what_it_shows(arguments, lines):
    status, shown = inspect(*arguments)
    assert status == 0 and [line for line in lines if line not in shown] == []


def test_the_reason_for_a_role_and_the_flag_that_changes_it(file):
    _, shown = inspect(file("# by hand\na,b,cluster\n1.5,2,1\n2.5,1,2\n4,3,1\n"))
    role = "an attribute: it is named as a class --columns a,b,cluster uses it"
    assert f"'cluster' whole numbers {role}" in shown and "left out: line 1, a comment" in shown
    assert not any(line.startswith("with --kind points") for line in shown)


@pytest.mark.parametrize(
    ("text", "flags", "line"),
    [
        ("otu,a,b\np,1,2\nq,3,4\nr,5,7\n", ["--transpose"], "'a' whole numbers an item"),
        ("otu,a,b\np,1,2\nq,3,4\nr,5,7\n", ["--transpose"], "'otu' text no item"),
        ("id,x,a,b\np,,1,2\nq,,3,4\n", [], "'x' 2 gaps an attribute: it is empty"),
        (
            ",a,b\na,0,\nb,1,0\n",
            ["--kind", "rectangle"],
            "'b' whole numbers, 1 gap an item of the matrix",
        ),
        (",a,b\na,0,1\nb,1,0\n", ["--kind", "graph"], "'a' whole numbers an item of the matrix"),
        (
            "s,t,n\na,x,1\nb,y,2\n",
            ["--long", "s,t,n"],
            "'n' whole numbers the values, named by --long",
        ),
    ],
)
def test_more_roles(file, text, flags, line):
    assert line in inspect(file(text), *flags)[1]


@pytest.mark.parametrize(
    ("flags", "lines"),
    [
        (
            ["--strength", "n"],
            [
                "'n' whole numbers the edges' strengths",
                "'dx' whole numbers an attribute of the edges",
            ],
        ),
        (
            ["--kind", "distances", "--value", "km"],
            ["'n' whole numbers not used --value n uses it", "'road' text not used"],
        ),
    ],
)
def test_a_flag_is_offered_only_for_a_column_that_it_could_use(file, flags, lines):
    text = "from,to,km,n,dx,road\na,b,3,1,-1,A1\nb,c,4,2,1,A2\na,c,5,2,0,A3\n"
    assert set(lines) <= set(inspect(file(text), *flags)[1])


def test_a_doubtful_feature_is_listed_with_the_doubt(file):
    path = file("a,b,cluster\n1.5,2,1\n2.5,1,2\n4,3,1\n")
    _, shown = inspect(path, "--columns", "a,cluster")
    assert "3 rows of 3 columns:" in shown
    assert any("a feature, though it is named as a class" in line for line in shown)


def test_a_wide_table_gets_a_line_for_each_run_of_like_columns_and_they_line_up(file):
    header = ["name", *(f"f{k}" for k in range(22)), "mixed", "empty"]
    rows = [header, ["a", *["1.5"] * 22, "1", ""], ["b", *["2"] * 21, "", "x", ""]]
    rows.append(["c", *["4"] * 22, "y", ""])
    path = file("\n".join(map(",".join, rows)))
    shown = run("inspect", path, "--missing", "pairwise", "--exclude", "mixed").stdout.splitlines()
    columns = [line for line in shown if line.startswith("  ")]
    start = columns[0].index("text")
    assert [line[start:].split("  ")[0] for line in columns] == [
        "text",
        "numbers",
        "numbers and text",
        "gaps",
    ]
    assert columns[1].startswith("  'f0' to 'f21' (22)")


def test_a_refused_file_is_described_as_far_as_it_was_read():
    status, shown = inspect(HARD / "assay_stars.csv")
    assert status == 2 and "'serumB' numbers, 1 text such as '*'" in shown
    assert "--gaps '*'" in shown[-1] and "stressmap inspect" not in shown[-1]
    assert any(
        line.startswith(r"line 1: '1\t2\treply") for line in inspect(HARD / "replies.edges")[1]
    )


@pytest.mark.parametrize("path", sorted(HARD.iterdir()), ids=lambda path: path.name)
def test_every_file_is_described(path):
    status, shown = inspect(path)
    assert status in (0, 2) and shown[0].startswith("format: ")
    assert (shown[1] == "read as: nothing") == (status == 2)


def test_it_refuses_the_ambiguous_flag_as_the_other_commands_do():
    status, shown = inspect(EXAMPLES / "roads.csv", "--weights", "km")
    assert status == 2 and "--weights could mean several things" in shown[-1]
