"""A message names a flag only if reading with it gets further."""

import re
import shlex

import pytest
from helpers import HARD, read, run
from hypothesis import given, settings
from hypothesis import strategies as st
from pages import ROOT

import stressmap as sm
from stressmap.formats import advice

FILES = sorted([*HARD.iterdir(), *(ROOT / "examples").iterdir()])
SWITCHES = {"--header": ("header", True), "--no-header": ("header", False)}
SWITCHES |= {"--transpose": ("transpose", True)}
_VALUE = r"""(?:'[^']*'|[^\s']*[^\s'.,]|[.,](?=[ .]|$))"""
_FLAG = rf"(?:{'|'.join(SWITCHES)}|--[a-z-]+ {_VALUE})"
_ADVICE = re.compile(rf"(?:[Pp]ass|with|or|as in) ({_FLAG}(?: {_FLAG})*)")


def advised(message):
    """The keywords of `sm.read` for each group of flags in a message."""
    for flags in _ADVICE.findall(message.partition("stressmap series")[0]):
        words = iter(shlex.split(flags))
        yield dict(
            SWITCHES.get(word) or (word[2:].replace("-", "_"), next(words)) for word in words
        )


def messages(path, options):
    """Whether it is read, and its notes or its refusal."""
    try:
        return True, read(path, **options).notes
    except sm.InputError as error:
        return False, [str(error)]


def leads_to_a_reading(path, options, steps=3):
    is_read, texts = messages(path, options)
    further = advised(texts[0]) if not is_read and steps > 1 else ()
    return is_read or any(leads_to_a_reading(path, options | more, steps - 1) for more in further)


def assert_advice_works(path, options):
    for message in messages(path, options)[1]:
        for more in advised(message):
            assert leads_to_a_reading(path, options | more), (more, message)


def test_advice_is_found_in_a_message():
    text = (
        "Say which with --kind graph or --decimal ,. Else pass --ends 'a b,c' --transpose. Or not"
    )
    expected = [{"kind": "graph"}, {"decimal": ","}, {"ends": "a b,c", "transpose": True}]
    assert list(advised(text)) == expected


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_the_advice_on_every_file(path):
    for kind in None, "graph", "distances", "points", "rectangle":
        assert_advice_works(path, {"kind": kind})


TABLES = [path for path in FILES if path.suffix in (".csv", ".tsv") and path.stat().st_size < 2000]


@settings(max_examples=300)
@given(st.sampled_from(TABLES), st.integers(0, 999), st.sampled_from(["", "*", "-1", "x", "1,2"]))
def test_the_advice_on_a_table_with_one_cell_changed(scratch, path, place, cell):
    parts = re.split(r"([,\t\n])", path.read_text("utf-8"))
    parts[2 * (place % (len(parts) // 2))] = cell
    assert_advice_works(scratch("".join(parts)), {})


def test_flags_are_spelt_as_the_command_takes_them():
    choice = {"header": False, "transpose": True, "label_column": "my id"}
    assert advice.as_flags(choice) == "--no-header --transpose --label-column 'my id'"


def test_a_series_gets_tried_advice_and_a_table_of_new_items_none(file, tmp_path):
    gaps = "id,a,b,c\np,1,,4\nq,,2,3\nr,2,5,\n"
    message = run("series", file(gaps, "1.csv"), file(gaps, "2.csv")).stderr
    assert "--missing pairwise" in message and "--missing drop" not in message
    sites, saved = ROOT / "examples/sites.csv", tmp_path / "map.json"
    run("layout", sites, "-o", saved)
    message = run("place", sites, saved, file(sites.read_text().replace("12", ""))).stderr
    assert "has no value" in message and "--" not in message


def refusal(path, **options):
    with pytest.raises(sm.InputError) as caught:
        sm.read(path, **options)
    assert caught.type is sm.InputError
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        ((HARD / "titres_wide.csv").read_text(), "*"),
        (",a,b,c,d\np,ND,ND,1.5,2\nq,ND,3,ND,1\nr,2,ND,4,3\ns,ND,ND,2,5\n", "ND"),
        ("k1,k2,k3,k4\n\\N,\\N,1,2\n\\N,3,\\N,1\n2,\\N,4,3\n\\N,\\N,2,5\n7,\\N,1,1\n", "\\N"),
    ],
)
def test_gap_marks_are_not_taken_for_the_ends_of_edges(file, text, mark):
    choices = list(advised(refusal(file(text))))
    assert {"gaps": mark} in choices and not any("ends" in choice for choice in choices)


def test_marks_and_rows_add_to_those_that_were_given(file):
    path = file("id,a,b\np,1,*\nq,ND,2\nr,3,4\ns,5,6\nt,7,9\n")
    assert "--gaps '*,ND'" in refusal(path, gaps="*")
    path = file("x,y,z\nid,a,b\np,1,2\nq,2,3\nsee below\nr,3,4\ns,5,6\nt,7,9\n")
    assert "--skip 1,5" in refusal(path, skip=1)
    assert "--skip 1" in refusal(file("Stakes\n4\na b\nc d\t1\ne f\t2\t3\ng h\t4\t5\t6\n"))
    assert "--skip 2" in refusal(file("a,b\nc,d\n" + "p,1,2,3\n" * 6))


def test_a_flag_that_fails_is_left_out_unless_the_file_is_too_large_to_try(file, monkeypatch):
    path = file("id,a,b,c\np,1,,4\nq,,2,3\nr,2,5,\n")
    assert "--missing pairwise" in refusal(path) and "--missing drop" not in refusal(path)
    monkeypatch.setattr(advice, "LARGEST_TRIED", 5)
    assert "--missing drop" in refusal(path)


def test_a_second_fault_is_named_if_no_flag_works(file):
    message = refusal(file(",a,b,c,d\na,0,1,2,3\nb,1,0,x,5\nc,2,7y,0,6\ne,3,5,6,0\n"))
    assert "Reading it as points fails too" in message and "line 3: 'x'" in message


def test_a_refusal_points_to_inspect(file):
    path = file("id,a,b\np,1,x1\nq,2,3\nr,3,4\n", "my data.csv")
    assert refusal(path).endswith(f"run: stressmap inspect {shlex.quote(str(path))}")
    assert "inspect" not in refusal(file("graph {", "a.dot"))
    assert "--gaps '*'" in run("layout", "-", stdin="id,a,b\np,1,*\nq,2,3\nr,3,4\n").stderr
