"""A Polars DataFrame, with the few parts of pandas' interface that stressmap uses.

Polars' own `to_pandas` needs pandas and pyarrow, which its users may not have.
"""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array


def as_frame(table: Any) -> Any:
    """A Polars DataFrame as a `Frame`, whose index counts the rows. Anything else is unchanged."""
    if not hasattr(type(table), "get_columns"):
        return table
    columns = {series.name: _cells(series) for series in table.get_columns()}
    return Frame(columns, range(table.height), columns)


def _cells(series: Any) -> Any:
    """As in pandas, a gap is NaN, or NaT among times."""
    kind = series.dtype.base_type().__name__
    if series.dtype.is_numeric():
        return (series.cast(float) if kind == "Decimal" else series).to_numpy()
    if kind in ("Date", "Datetime", "Duration") or (kind == "Boolean" and not series.null_count()):
        return series.to_numpy()
    cells = np.fromiter((np.nan if cell is None else cell for cell in series.to_list()), object)
    if kind == "Enum":
        return _Categorical(cells, _Categories(series.dtype.categories.to_list()))
    return cells


@dataclass
class _Categories:
    categories: list[str]
    ordered: bool = True
    kind: str = "O"


@dataclass
class _Categorical:
    cells: Array
    dtype: _Categories

    def __getitem__(self, rows: Any) -> "_Categorical":
        return _Categorical(self.cells[rows], self.dtype)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.cells)


class Frame:
    """Each member does what pandas' does. `data` is columns by name, or an array of rows."""

    ndim = 2

    def __init__(self, data: Any, index: Iterable[Hashable], columns: Iterable[Hashable]) -> None:
        self.index = list(index)
        self.columns = list(columns)
        cells = data.values() if isinstance(data, dict) else np.transpose(data)
        self._data = dict(zip(self.columns, cells, strict=True))
        self.dtypes = [column.dtype for column in self._data.values()]
        self.shape = len(self.index), len(self.columns)
        self.size = len(self.index) * len(self.columns)

    @property
    def iloc(self) -> "_ByPosition":
        return _ByPosition(self)

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, names: list[Hashable]) -> "Frame":
        return Frame({name: self._data[name] for name in names}, self.index, names)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if dtype is None and all(own.kind in "biuf" for own in self.dtypes):
            return np.array(list(self._data.values())).reshape(self.shape[::-1]).T
        return self.to_numpy(object).astype(dtype or object)

    def to_numpy(self, dtype: type[object], na_value: float = np.nan) -> Array:
        cells = np.empty(self.shape, dtype)
        for place, column in enumerate(self._data.values()):
            cells[:, place] = np.fromiter(_plain_cells(column), object)
        return cells

    def items(self) -> Iterable[tuple[Hashable, Any]]:
        return self._data.items()

    def itertuples(self, *, index: bool, name: None) -> Iterator[tuple[Any, ...]]:
        return zip(*map(_plain_cells, self._data.values()), strict=True)

    def infer_objects(self) -> "Frame":
        return self


def _plain_cells(column: Any) -> list[Any]:
    return column.tolist() if isinstance(column, np.ndarray) else list(column)


@dataclass
class _ByPosition:
    frame: Frame

    def __getitem__(self, key: Any) -> Any:
        """Some rows, some rows and columns, or some rows of one column."""
        rows, places = key if isinstance(key, tuple) else (key, slice(None))
        items = list(self.frame.items())
        if isinstance(places, int):
            return items[places][1][rows]
        chosen = (items[place] for place in np.arange(len(items))[places])
        columns = {name: column[rows] for name, column in chosen}
        return Frame(columns, np.array(self.frame.index)[rows].tolist(), columns)
