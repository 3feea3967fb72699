"""Damaged and oversized files are refused with their name, and nothing crashes."""

import bz2
import gzip
import io
import json
import subprocess
import sys
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from helpers import HARD, cloud, read
from hypothesis import given, settings
from hypothesis import strategies as st

import stressmap as sm

TEXTS = {
    "a.net": '*Vertices 3\n1 "a b" 0.1 0.2 box ic Red\n2 b\n3 c\n*Arcs\n1 2 3\n*Edgeslist\n2 3\n',
    "b.net": "*Vertices 3 1\n*Matrix\n1 2\n",
    "a.graph": "% c\n3 2 11\n1 2 5\n2 1 5 3 1\n3 2 1\n",
    "a.mtx": "%%MatrixMarket matrix coordinate real symmetric\n%\n3 3 2\n2 1 1.5\n3 2 2\n",
    "b.mtx": "%%MatrixMarket matrix array real symmetric\n3 3\n0\n3\n4\n0\n5\n0\n",
    "a.phy": "  3\nAsh tree  0 3\n 4\nBeech     3 0 5\nCedar     4 5 0\n",
    "a.json": '{"nodes": [{"id": [1, 2]}, {"id": 2}], "links": [{"source": [1, 2], "target": 2}]}',
    "a.edgelist": "a b {'weight': 3, 'c': (1, 2)}\nb c {}\n",
    "a.txt": "    a b  c\nb   3\nc   4 5\nd e 1 2 10\n",
    "a.csv": 'Title\n,a,b,c\na,0\n"b",3,0\nc,4,5,0\n',
    "b.csv": "a,b,distance\nx,y,3\nx,z,4\ny,z,5\n",
    "a.dl": "DL n=3 format=lowerhalf diagonal=absent\nlabels embedded\n"
    'data:\na b c\na\nb 1\n"c" 0 2\n',
    "b.dl": "dl nr=2, nc=2 format=el2\nrow labels:\na,b\ndata:\n1 2 3\n2 1\n!\n1 1\n",
    "b.json": '[{"id": "a", "v": [1.5, 2]}, {"id": "b", "v": [0, 1], "w": {"k": "x"}}]',
    "a.biom": '{"rows": [{"id": "a"}], "columns": [{"id": "s", "metadata": {"k": 1}}, {"id": "t"}],'
    ' "matrix_type": "sparse", "shape": [1, 2], "data": [[0, 1, 3]]}',
}
TEXTS |= {
    name: (HARD / name).read_text()
    for name in (
        *("net.sif", "konect_bip.txt", "konect_weighted.txt", "dimacs.gr", "matrix.dl"),
        *("adjlist.txt", "vectors.vec", "glove_hash.txt", "graphology.json", "lower.meg"),
        *("clustal.pim", "count_line.txt", "otu_hash.txt", "mash_all.tsv", "styled.dot"),
    )
}
WRITTEN = ["a.graphml", "a.gexf", "a.gml", "a.cyjs", "a.dot"]
BINARY = ["a.npy", "a.npz", "a.xlsx", "a.parquet", "a.txt.gz"]
# What an edit may put into a file.
PIECES = [b"", b"\n", b'"', b"0", b"-1", b"9" * 20, b" ", b",", b"[", b"]", b"{", b"}", b"<", b"x"]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    frame = pd.DataFrame(cloud(4, 2), columns=[*"ab"])
    result = sm.layout(sm.Problem.from_edges([("a", "b"), ("b", "c")], [1, 2]))
    for name in WRITTEN:
        sm.write(result, folder / name)
    np.save(folder / "a.npy", frame.values)
    scipy.sparse.save_npz(
        folder / "a.npz", nx.to_scipy_sparse_array(nx.path_graph(3)), compressed=False
    )
    frame.to_excel(folder / "a.xlsx")
    frame.to_parquet(folder / "a.parquet")
    frame.to_csv(folder / "a.txt.gz", compression={"method": "gzip", "mtime": 0})
    written = {path.name: path.read_bytes() for path in folder.iterdir()}
    return written | {name: text.encode() for name, text in TEXTS.items()}


@pytest.mark.parametrize("name", [*TEXTS, *WRITTEN, *BINARY])
@settings(max_examples=90)
@given(
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 8), st.sampled_from(PIECES)), max_size=3
    )
)
def test_any_damage_is_read_or_refused(samples, scratch, name, edits):
    content = bytearray(samples[name])
    for where, length, piece in edits:
        at = int(where * len(content))
        content[at : at + length] = piece
    try:
        assert read(scratch(bytes(content), name)).n > 0
    except sm.InputError as error:
        assert edits and name in str(error)


@pytest.mark.parametrize(
    "name",
    [
        *WRITTEN,
        *BINARY,
        "a.graph",
        "a.mtx",
        "a.phy",
        "a.json",
        "b.net",
        "a.biom",
        "b.json",
    ],
)
def test_a_file_that_is_cut_short_is_refused(samples, file, name):
    content = samples[name]
    for end in np.linspace(0, len(content) - 4, 25).astype(int):
        with pytest.raises(sm.InputError, match=name):
            read(file(content[:end], name))


@pytest.mark.parametrize(
    "name", ["matrix.dl", "lower.meg", "dimacs.gr", "vectors.vec", "clustal.pim"]
)
def test_a_file_that_lacks_its_last_line_is_refused(samples, file, name):
    with pytest.raises(sm.InputError, match=f"{name}, line"):
        read(file(samples[name].rstrip().rpartition(b"\n")[0], name))


def archive(name, content):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr(name, content)
    return out.getvalue()


def oversized_files():
    huge = 10**12
    deep = 100_000
    entities = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(10))
    npy = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (huge, 2)}
    np.lib.format.write_array_header_1_0(npy, header)
    group = "{" + " ".join(map(str, range(5000))) + "}"
    return {
        "laughs.graphml": (
            f'<!DOCTYPE g [<!ENTITY e0 "a">{entities}]><graphml>&e10;',
            "line 1: XML",
        ),
        "bomb.gz": (gzip.compress(b"1 2\n" * 2**22) * 500, "unpacks to over"),
        "bomb.bz2": (bz2.compress(b"0" * 2**24) * 500, "unpacks to over"),
        "bomb.xlsx": (archive("xl/workbook.xml", bytes(2**27)), "unpacks to over"),
        "deep.gexf": ("<gexf>" + "<nodes>" * deep, "line 1: nested"),
        "deep.gml": ("graph [" + " a [" * deep, "line 1: nested"),
        "deep.gv": ("graph " + "{" * deep, "line 1: nested"),
        "deep.json": ("[" * deep, "nested"),
        "product.gv": (f"graph {{ {group} -- {group} }}", "line 1: joining"),
        "huge.net": (f"*Vertices {huge}\n*Edges\n1 2\n", "line 1: the header claims"),
        "huge.graph": (f"{huge} 1\n2\n1\n", "line 1: the header claims"),
        "huge.mtx": (TEXTS["a.mtx"].replace("3 3 2", f"{huge} {huge} 2"), "line 3: the header"),
        "full.mtx": (TEXTS["a.mtx"].replace("3 3 2", f"3 3 {huge}"), "line 3: the header"),
        "huge.phy": (f"{huge}\na 0 1\nb 1 0\n", "line 1"),
        "huge.gr": (f"p sp {huge} 1\na 1 2 3\n", "line 1: the header claims"),
        "huge.dl": (f"dl n={huge}\ndata:\n0 1\n", "line 1: the header claims"),
        "wide.dl": ("dl n=1000000\ndata:\n0 1\n", "line 3: the header calls for"),
        "huge.vec": (f"{huge} 2\na 0.5 1\n", "line 1: the header claims"),
        "wide.json": (json.dumps([{f"k{k}": 1} for k in range(50_000)]), "memory"),
        "huge.npy": (npy.getvalue(), "the header claims"),
        "noise.csv": (np.random.default_rng(0).bytes(10_000), "binary"),
        "ragged.csv": ("1,2\n" * 1000 + "," * 10**6 + "3\n", "line 1001"),
        "empty.csv": ("", "no data"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
def test_oversized_files_exit_with_2_under_a_memory_cap(file):
    cases = oversized_files()
    script = (
        "import json, resource, sys, psutil, stressmap as sm\n"
        "from typer.testing import CliRunner\n"
        "from stressmap.cli.app import app\n"
        "sm.read(sys.argv[1])\n"
        "cap = psutil.Process().memory_info().vms + 10**9\n"
        "resource.setrlimit(resource.RLIMIT_AS, (cap, cap))\n"
        "runs = [CliRunner().invoke(app, ['layout', path]) for path in sys.argv[2:]]\n"
        "print(json.dumps([(run.exit_code, run.stderr) for run in runs]))"
    )
    paths = [file("1 2\n"), *(file(content, name) for name, (content, _) in cases.items())]
    done = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, check=True)
    for name, (status, message) in zip(cases, json.loads(done.stdout), strict=True):
        assert status == 2 and name in message and cases[name][1] in message, message
