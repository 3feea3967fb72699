"""A Parquet file, as a table with a header."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..document import Document
from ..unpacking import check_size
from .cells import Cells
from .table import Table


def read_parquet(document: Document) -> Table:
    origin = document.origin
    origin.unit = "row"
    try:
        import pyarrow
        import pyarrow.compute
        import pyarrow.parquet
    except ImportError:
        raise origin.error("reading Parquet needs pyarrow: pip install pyarrow") from None
    with origin.read_by_library("Parquet"):
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(pyarrow.py_buffer(document.data)))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        parts = [group.column(k) for group in groups for k in range(group.num_columns)]
        claimed = sum(max(8 * part.num_values, part.total_uncompressed_size) for part in parts)
        check_size(origin.name, claimed, len(document.data))
        data = bytearray()
        bounds = []
        for name, column in _columns(file.read(), pyarrow):
            header = pyarrow.array([name], pyarrow.large_string())
            texts = pyarrow.concat_arrays([header, column.cast(header.type).fill_null("")])
            texts.validate(full=True)
            offsets = np.frombuffer(texts.buffers()[1], np.int64)[: len(texts) + 1]
            bounds.append(offsets + len(data))
            data += memoryview(texts.buffers()[2] or b"")[: offsets[-1]]
            check_size(origin.name, len(data), len(document.data))
        offsets_by_row = np.array(bounds, np.uint32).T
    data += b"\n"
    cells = Cells.read(data, np.ravel(offsets_by_row[:-1]), np.ravel(offsets_by_row[1:]), ".")
    lines = np.arange(len(offsets_by_row) - 1)
    return Table(origin, cells.reshaped(len(lines), len(bounds)), lines, named=True)


def _columns(table: Any, pyarrow: Any) -> Iterator[tuple[str, Any]]:
    """pandas' index comes first and unnamed, as in CSV. A list of numbers is several columns."""
    saved = json.loads((table.schema.metadata or {}).get(b"pandas", b"{}"))
    index = [name for name in saved.get("index_columns", []) if isinstance(name, str)]
    for span in saved.get("index_columns", []):
        # pandas stores only the ends of a range of numbers. Its default one labels nothing.
        if isinstance(span, dict) and (span["name"], span["start"], span["step"]) != (None, 0, 1):
            yield "", pyarrow.array(span["start"] + span["step"] * np.arange(len(table)))
    columns = zip(table.column_names, table.columns, strict=True)
    for name, chunks in sorted(columns, key=lambda pair: pair[0] not in index):
        column = chunks.combine_chunks()
        if not pyarrow.types.is_nested(column.type):
            yield "" if [name] == index else name, _widened(column, pyarrow)
        elif width := _list_width(column, pyarrow):
            for k in range(width):
                yield f"{name} {k + 1}", _widened(pyarrow.compute.list_element(column, k), pyarrow)
        else:
            texts = [None if value is None else str(value) for value in column.to_pylist()]
            yield name, pyarrow.array(texts, pyarrow.large_string())


def _list_width(column: Any, pyarrow: Any) -> int | None:
    """The length of its lists, if they all have one and hold plain values."""
    inner = getattr(column.type, "value_type", None)
    if inner is None or pyarrow.types.is_nested(inner):
        return None
    sizes = pyarrow.compute.list_value_length(column).unique().to_pylist()
    return sizes[0] if len(sizes) == 1 else None


def _widened(column: Any, pyarrow: Any) -> Any:
    """A float32's shortest text is another float64."""
    return column.cast("float64") if pyarrow.types.is_floating(column.type) else column
