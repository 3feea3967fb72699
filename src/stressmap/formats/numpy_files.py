"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is unpickled."""

import io
import math
from collections.abc import Hashable
from typing import Any
from zipfile import ZipFile

import numpy as np
import scipy.sparse

from ..errors import listing
from .content import check_node_count
from .document import Document


def read_npy(document: Document) -> Any:
    with document.origin.read_by_library("a NumPy array"):
        return _numeric(document, _array(document.data))


def read_npz(document: Document, choice: str | int | None) -> tuple[Any, list[Hashable] | None]:
    """The dense or sparse array, and an array of text beside it as its labels."""
    origin = document.origin
    with origin.read_by_library("a NumPy archive"):
        archive = ZipFile(io.BytesIO(document.data))
        arrays = {
            name.removesuffix(".npy"): _array(archive.read(name)) for name in archive.namelist()
        }
        if {"format", "shape", "data"} <= arrays.keys():
            check_node_count(int(arrays["shape"].max()))
            matrix = scipy.sparse.load_npz(io.BytesIO(document.data))
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return _numeric(document, matrix), None
    numeric = [name for name, array in arrays.items() if array.ndim and array.dtype.kind in "biuf"]
    tables = [name for name in numeric if arrays[name].ndim == 2] or numeric
    if choice not in numeric and (choice is not None or len(tables) != 1):
        raise origin.error(f"choose an array with --sheet; those of numbers are {listing(numeric)}")
    values = _numeric(document, arrays[tables[0] if choice is None else choice])
    texts = [array for array in arrays.values() if array.dtype.kind == "U" and array.ndim == 1]
    item_counts: list[float] = [len(values)]
    if values.ndim == 1:  # it may be a condensed matrix, of n(n - 1)/2 values
        item_counts.append((1 + math.sqrt(1 + 8 * len(values))) / 2)
    labels = next((array.tolist() for array in texts if len(array) in item_counts), None)
    return values, labels


def _array(data: bytes | bytearray) -> Any:
    """The size that the header claims is checked before anything is allocated."""
    file = io.BytesIO(data)
    npy = np.lib.format
    if npy.read_magic(file) == (1, 0):
        shape, _, dtype = npy.read_array_header_1_0(file)
    else:
        shape, _, dtype = npy.read_array_header_2_0(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded; save plain numbers")
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data) - file.tell():
        raise ValueError(f"the header claims shape {shape}, but the data is cut short")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _numeric(document: Document, array: Any) -> Any:
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2) or not all(array.shape):
        raise document.origin.error(
            f"expected a table of real numbers, not {array.dtype} of shape {array.shape}"
        )
    return array
