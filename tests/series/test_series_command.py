"""`stressmap series`."""

import csv
import io
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from helpers import run


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def series(text, *flags):
    Path("in.csv").write_text(text)
    return run("series", "in.csv", *flags)


def steps_of(done):
    assert done.exit_code == 0, done.stderr
    steps = defaultdict(dict)
    for step, label, *place in list(csv.reader(io.StringIO(done.stdout)))[1:]:
        steps[step][label] = np.array(place, float)
    return steps


def distance(step, first, second):
    return np.linalg.norm(step[first] - step[second])


def test_each_file_is_a_step_in_the_order_given():
    Path("day10.txt").write_text("a b\nb c\n")
    Path("day2.txt").write_text("c b\nb d\n")
    done = run("series", "day10.txt", "day2.txt", "--stability", "1")
    steps = steps_of(done)
    assert list(steps) == ["day10", "day2"] and "not in that of their numbers" in done.stderr
    assert (steps["day10"]["c"] == steps["day2"]["c"]).all()


@pytest.mark.parametrize(
    "times",
    [
        ["-1", "2", "10"],
        ["2023-12-31", "2024-01-02T08:00", "2024-01-02T09:00Z"],
        ["31/12/2023", "2/1/2024", "1/2/2024"],
        ["12/31/2023", "1/2/2024", "2/1/2024"],
        ["Nov 2023", "Feb 2024", "Apr 2024"],
        ["2023-Q4", "2024-Q1", "2024-Q2"],
        ["wave 1", "wave 2", "wave 10"],
    ],
    ids=str,
)
def test_steps_are_in_order_of_time(times):
    rows = "".join(f"a,{times[k]},b\n" for k in (2, 0, 1))
    assert list(steps_of(series(f"source,when,target\n{rows}", "--time", "when"))) == times


def test_other_times_keep_the_order_of_the_file():
    done = series("t,from,to\nbefore,a,b\nafter,a,c\n", "--time", "t")
    assert list(steps_of(done)) == ["before", "after"] and "order of the file" in done.stderr


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("t,from,to,km\n1,a,b,3\n2,a,b,5\n2,b,c,1\n", "--time t --length km"),
        ("t,from,to,km\n1,a,b,3\n2,a,b,5\n2,b,c,1\n", "--time 1 --length 4 --ends 2,3"),
        ("1,a,b,3\n2,a,b,5\n2,b,c,1\n", "--time 1 --length 4 --ends 2,3"),
        ("t,p,q,distance\n1,a,b,3\n2,a,b,5\n2,b,c,4\n2,a,c,3\n", "--time t --value distance"),
        ("name,t,u,v\na,1,0,0\nb,1,3,0\nb,2,3,4\na,2,0,0\nc,2,1.5,1\n", "--time t"),
        ("name,t,u,v\na,1,0,0\nb,1,3,0\nb,2,3,4\na,2,0,0\nc,2,1.5,1\n", "--time t --columns 3-4"),
    ],
)
def test_each_kind_of_table_gives_its_distances(text, flags):
    steps = steps_of(series(text, *flags.split(), "--stability", "0"))
    assert [distance(step, "a", "b") for step in steps.values()] == pytest.approx([3, 5], rel=1e-3)
    assert [sorted(step) for step in steps.values()] == [["a", "b"], ["a", "b", "c"]]


def test_a_table_of_nodes_colours_them_and_adds_none():
    Path("people.csv").write_text("id,team\na,north\nb,north\nc,south\n")
    flags = "--time t --nodes people.csv --color team -o out.svg -o out.html -o -"
    steps = steps_of(series("t,from,to\n1,a,b\n2,b,c\n", *flags.split()))
    assert [sorted(step) for step in steps.values()] == [["a", "b"], ["b", "c"]]
    assert "south" in Path("out.svg").read_text() and "south" in Path("out.html").read_text()


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("t,from,to\n1,a,b\n", "", "several files, or one file and --time"),
        ("t,from,to\n1,a,b\n", "in.csv --time t", "splits one file"),
        ("t,from,to\n", "--time t", "nothing to lay out beside the column 't'"),
        ("t,from,to\n1,a,b\n", "--time year", "no single column 'year'"),
        ("t,from,to\n1,a,b\n,b,c\n", "--time t", "line 3: column 't' has no time"),
        ("t,from,to,km\n1,a,b,1\n2,a,b,-1\n", "--time t --length km", "line 3: edge"),
        ("t,from,to\n1/2/2024,a,b\n2/1/2024,a,b\n", "--time t", "day or the month first"),
        ("t,u,v\n1,.5,.1\n1,.2,.3\n2,.1,.7\n", "--time t", "cannot be matched"),
        ("t,from,to\n1,a,b\n", "--time t --ends t,to", "is the time"),
        ("t,from,to\n1,a,b\n", "--time t -o in.csv", "is the input"),
        ("t,from,to\n1,a,b\n", "--time t --stability 2", "from 0 to 1"),
        ("t,from,to\n1,a,b\n", "--time t --color team -o a.csv -o a.png", "no attribute 'team'"),
    ],
)
def test_refusals_come_before_any_output(text, flags, message):
    done = series(text, *flags.split())
    assert done.exit_code == 2 and message in done.stderr
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


def test_dates_are_named_without_their_midnight():
    done = series("t,from,to\n2024-03-11 00:00:00,a,b\n2024-03-04 00:00:00,a,b\n", "--time", "t")
    assert list(steps_of(done)) == ["2024-03-04", "2024-03-11"]


def test_a_name_that_is_spelt_otherwise_at_another_step_gets_a_note():
    done = series("t,from,to\n1,Ann,Bo\n2,ann,Bo\n", "--time", "t")
    assert "'Ann' and 'ann' look alike" in done.stderr


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["may/net.txt", "june/net.txt"], ["may", "june"]),
        (["net.txt", "old/net.txt"], ["net.txt", "old/net.txt"]),
        (["net.txt", "net.edges"], ["net.txt", "net.edges"]),
        (["net.txt", "net.txt"], ["1: net", "2: net"]),
    ],
)
def test_files_of_one_name_are_told_apart(paths, names):
    for path in map(Path, paths):
        path.parent.mkdir(exist_ok=True)
        path.write_text("a b\n")
    assert list(steps_of(run("series", *paths))) == names


def test_files_that_are_read_in_different_ways_get_a_note():
    Path("may.csv").write_text("from,to\na,b\n")
    Path("june.csv").write_text(",a,b\na,0,2\nb,2,0\n")
    done = run("series", "may.csv", "june.csv")
    assert "may.csv as graph" in done.stderr and "june.csv as distances" in done.stderr


def test_rows_without_labels_are_matched_by_their_order_also_to_a_table_of_nodes():
    Path("people.csv").write_text("id,team\n0,north\n1,north\n2,south\n")
    text = "t,u,v\n1,0,0\n1,1.5,0\n1,0,2.5\n2,0,0\n2,3.5,0\n2,0,0.5\n"
    flags = "--time t --stability 0 --nodes people.csv --color team -o - -o a.svg"
    done = series(text, *flags.split())
    assert "matched by their order" in done.stderr and "south" in Path("a.svg").read_text()
    assert [distance(step, "0", "1") for step in steps_of(done).values()] == pytest.approx(
        [1.5, 3.5]
    )


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("name,t,u,z\na,1,0,7\nb,1,3,9\na,2,0,1\nb,2,5,2\n", "--time t --exclude t,z"),
        ("from,to,km,t\na,b,3,1\na,b,5,2\n", "--time 4 --length 3 --ends 1,2"),
        ("a,b,3,1\na,b,5,2\n", "--time 4 --length 3 --ends 1,2"),
        ("t,u,who\n1,0,a\n1,3,b\n2,5,b\n2,0,a\n", "--time t --label-column 3"),
    ],
)
def test_columns_are_counted_with_the_time_among_them(text, flags):
    steps = steps_of(series(text, *flags.split(), "--stability", "0"))
    assert [distance(step, "a", "b") for step in steps.values()] == pytest.approx([3, 5])


def test_a_small_step_has_the_labels_and_columns_of_the_largest():
    """Alone, the second step's labels and rooms would look like measurements."""
    first = [f"1,{who},hall,{k}.5,{k % 2}\n" for k, who in enumerate("abcde79")]
    text = "".join(["t,who,room,u,v\n", *first, "2,7,10,0.5,0\n2,9,20,3.5,4\n"])
    steps = steps_of(series(text, "--time", "t", "--stability", "0"))
    assert distance(steps["2"], "7", "9") == pytest.approx(5)


def test_a_table_with_the_suffix_of_a_network_is_split_too():
    Path("in.adjlist").write_text("t from to\n1 a b\n2 b c\n")
    assert list(steps_of(run("series", "in.adjlist", "--time", "t"))) == ["1", "2"]


def test_times_with_two_numbers_and_no_year_keep_the_order_of_the_file():
    done = series("t,from,to\nday 2 run 1,a,b\nday 1 run 2,a,c\n", "--time", "t")
    assert list(steps_of(done)) == ["day 2 run 1", "day 1 run 2"]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("t,note,source,target,km\n1,x,a,b,3\n2,y,a,b,5\n", "--length km"),
        ("t,item,trait,size\n1,a,u,0\n1,b,u,3\n2,a,v,0\n2,b,v,5\n", "--long item,trait,size"),
        ("t,from,to\n1,a,x\n1,x,y\n1,y,b\n2,a,1\n2,1,2\n2,2,3\n2,3,4\n2,4,b\n", ""),
    ],
    ids=["ends after another column", "long, with other traits", "numbers as names"],
)
def test_all_steps_are_read_as_the_largest_is(text, flags):
    steps = steps_of(series(text, "--time", "t", *flags.split(), "--stability", "0"))
    assert [distance(step, "a", "b") for step in steps.values()] == pytest.approx([3, 5], rel=1e-3)


def test_only_a_table_can_be_split_by_time():
    Path("in.dot").write_text("graph { a -- b }")
    assert "--time needs a table" in run("series", "in.dot", "--time", "t").stderr
