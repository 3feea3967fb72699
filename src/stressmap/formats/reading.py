"""`stressmap.read`: from a path to a Problem."""

from __future__ import annotations

import os
import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ..aliases import Columns, Conversion, Kind, Metric, Missing, Model, Path, PerNode, Weighting
from ..errors import InputError
from ..problem import Problem
from ..problem.variants import with_notes, with_provenance
from .advice import LARGEST_TRIED, Choice, Refusal, with_advice
from .building import build
from .document import STANDARD_INPUT, STANDARD_INPUT_NAME, Document, Origin, load
from .identify import identify
from .options import Options
from .parsing import TABLE_FORMATS, parse
from .unread import naming_unread_format


def read(
    path: Path,
    kind: Kind | None = None,
    *,
    length: str | int | bool | None = None,
    strength: str | int | bool | None = None,
    metric: Metric | None = None,
    columns: Columns | None = None,
    standardize: bool = False,
    conversion: Conversion | str | None = None,
    label_column: str | int | None = None,
    nodes: Path | None = None,
    node_weights: PerNode | None = None,
    weighting: Weighting | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    transpose: bool = False,
    exclude: Columns | None = None,
    missing: Missing = "refuse",
    ends: Columns | None = None,
    value: str | int | None = None,
    directed: bool | None = None,
    transform: str | None = None,
    model: Model | None = None,
    skip: int | Sequence[int] | str = 0,
    gaps: str | float | Sequence[str | float] | None = None,
    long: Columns | None = None,
) -> Problem:
    """Read a graph, distances, similarities or points from a file.

    Tables may be delimited text, .xlsx, Parquet, JSON records, BIOM, word vectors, .npy or .npz.
    Graphs may also be GraphML, GEXF, GML, DOT, Pajek, node-link JSON, Matrix Market, METIS, DIMACS,
    KONECT, SIF, UCINET DL or adjacency lists, and matrices PHYLIP or MEGA. The format is known by
    the file's first bytes, or else by its name. gzip, bzip2 and xz are unpacked.

    Among distances, a cell such as ">4.5" or "<2" is a bound.

    A column is given by its name, or by its number from 1.

    Parameters
    ----------
    path : str or path-like
        The file, or "-" for standard input.
    kind : {"graph", "distances", "similarities", "points", "rectangle"}, optional
        What the file holds. By default it is worked out from the content and from the other
        arguments, and a file that could be two kinds is refused. A rectangle holds distances
        from its rows to its columns, and must be asked for.
    length : str, int or bool, optional
        The column or attribute that holds the edges' lengths, or True for the file's own weights.
        By default every edge has length 1, unless the format defines lengths. False gives length 1
        in any format, with no note about unused weights.
    strength : str, int or bool, optional
        As `length`, for values that are larger where two nodes are closer. Give only one of them.
    metric : str or callable, optional
        For points: one of SciPy's names, "bray", "aitchison", "gower", "ruzicka",
        "mean-canberra", or a function of two rows. By default "euclidean". With "gower", columns of
        classes are features too.
    columns : str, int or sequence, optional
        For points: the features, as a list or as text such as "a,b,5-9". By default, the columns
        that hold measurements.
    standardize : bool, default False
        For points: whether to give each feature mean 0 and standard deviation 1.
    conversion : {"one-minus", "correlation", "percent", "max-minus", "titres"}, optional
        For similarities: how s becomes a distance. In turn these are 1 - s, sqrt(2(1 - s)),
        100 - s and max - s. By default it is chosen from the format and the values.
        "titres" reads a rectangle of titres, and "titres:1280" sets the least column basis.
    label_column : str or int, optional
        The column, of this file or of `nodes`, or the node attribute that gives the labels.
    nodes : str or path-like, optional
        A second table, with a row of attributes for each node. It can add nodes to a graph.
    node_weights : str, array-like or mapping, optional
        How much each node counts: the name of a column or attribute, a value for each node in
        order, or values by label.
    weighting : {"relative", "absolute", "sammon"}, optional
        The weight of a pair at distance d: 1/d^2, 1 or 1/d. By default "relative" for a graph, and
        otherwise "absolute".
    sheet : str or int, optional
        A workbook's sheet, by name or number, or the name of an array in an .npz file.
    header : bool, optional
        Whether the first row holds names. By default it is worked out.
    decimal : {".", ","}, optional
        The decimal mark. By default it is worked out.
    encoding : str, optional
        A code page, such as "cp1251". By default it is worked out.
    transpose : bool, default False
        For points: whether the items are the table's columns.
    exclude : str, int or sequence, optional
        For points: columns that are not features, in the forms that `columns` takes.
    missing : {"refuse", "drop", "pairwise"}, default "refuse"
        For points with a missing cell: refuse the file, drop the row, or compare two rows on the
        columns that both have.
    ends : str or sequence, optional
        The two columns that name the items of an edge or a pair, as "a,b" or as a list.
    value : str or int, optional
        The column that holds a pair's distance or similarity.
    directed : bool, optional
        Whether a graph's edges have a direction. By default as its format says, and otherwise not.
    transform : str, optional
        For points: "sqrt", "log1p", "presence", "total", "wisconsin", "hellinger" or "clr", or
        several joined by "+". `Problem.from_points` says what they do.
    model : {"paths", "neighbours", "resistance"}, optional
        For a graph: what its distances are, as in `Problem.from_graph`. By default "paths".
    skip : int, sequence or str, default 0
        How many rows to leave out above the header; or the rows' numbers from 1, as a list or as
        text such as "2,5-7".
    gaps : str, float or sequence, optional
        More marks of a missing value, such as "*", -999 or a list.
    long : str or sequence, optional
        For points with a row for each item and feature: the columns of the items, the features
        and the values, as in "site,taxon,count". Several columns may name an item together.

    Returns
    -------
    Problem
        What the file holds, ready for `layout`. Doubts about the reading are given as `Note`
        warnings, and kept in its `notes`.

    Raises
    ------
    InputError
        If the file cannot be read, is damaged or ambiguous, or does not fit the arguments.

    See Also
    --------
    layout : Lay out a problem, or a file that needs none of these arguments.
    write : Save a layout.

    Examples
    --------
    >>> from pathlib import Path
    >>> import stressmap as sm
    >>> _ = Path("roads.csv").write_text("from,to,km\\nAyr,Troon,12\\nTroon,Irvine,10\\n")
    >>> roads = sm.read("roads.csv", length="km")
    >>> roads.kind, list(roads.labels)
    ('graph', ['Ayr', 'Troon', 'Irvine'])

    A table of measurements is read as points.

    >>> _ = Path("trees.csv").write_text("name,height,girth\\noak,21,3\\nash,18,2\\nyew,9,4\\n")
    >>> trees = sm.read("trees.csv", standardize=True)
    >>> trees.kind, list(trees.features)
    ('points', ['height', 'girth'])
    """
    arguments = dict(locals())  # every parameter but the path is a field of Options
    del arguments["path"]
    options = Options(**arguments)
    problem = read_document(load(path), options)
    files = [file for file in (path, nodes) if file not in (None, STANDARD_INPUT)]
    return with_provenance(problem, paths=tuple(os.path.abspath(file) for file in files if file))


def read_document(document: Document, options: Options) -> Problem:
    """This uses up the document. A refusal names only flags that work."""
    origin = document.origin
    # A workbook is packed, and slow to read.
    size = len(document.data) * (20 if document.data.startswith(b"PK") else 1)
    data = bytes(document.data) if size <= LARGEST_TRIED else b""

    def read_again(choice: Choice) -> Problem:
        return _read(Document(Origin(origin.name), bytearray(data)), replace(options, **choice))

    try:
        return _read(document, options)
    except Refusal as refusal:
        message = with_advice(refusal, read_again, size)
    if (
        origin.format in TABLE_FORMATS
        and origin.tables is None
        and origin.name != STANDARD_INPUT_NAME
    ):
        message += f". To see how it is read, run: stressmap inspect {shlex.quote(origin.name)}"
    raise InputError(message)


def _read(document: Document, options: Options) -> Problem:
    origin = document.origin
    with origin.blamed(), naming_unread_format(document):
        name = origin.format = identify(document, options.encoding, options.skipped)
        with np.errstate(all="ignore"):  # cells may hold anything; the Problem checks them
            kind, content = parse(document, name, options)
        options.check_applies_to(origin, kind)
        document.data = bytearray()  # the text is as large as the problem
        problem = build(origin, kind, content, options)
    reading = {"format": name} | options.given()
    problem = with_provenance(problem, reading=reading, roles=origin.roles)
    return with_notes(problem, origin.notes)
