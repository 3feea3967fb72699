"""A sheet of an Excel workbook."""

import io
import re
import unicodedata
import warnings
import zipfile
from itertools import compress, islice
from typing import Any

from ...columns.choosing import find_column
from ...errors import listing
from ..checks import is_among
from ..document import SKIPPED, Document, Origin
from ..options import Options
from .numbers import WHICH_DECIMAL, guess_style
from .rows import Rows

# The most rows that Excel allows in a sheet.
EXCEL_ROWS = 2**20
# The most cells that are read. Each is a Python object, so more take more memory and time.
MOST_CELLS = 30_000_000


def read_workbook(document: Document, options: Options) -> Rows:
    origin = document.origin
    origin.unit = "row"
    with origin.read_by_library("a workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and other parts that are not read
        sheet = _choose_sheet(origin, _open(document, formulas=False), options.sheet)
        grid = _values(origin, sheet)
        no_results = _stand_ins_for_results(document)
        if any(value in row for value in no_results for row in grid[1:]):
            formulas = _open(document, formulas=True)[sheet.title]
            _refuse_unsaved(origin, grid, formulas, no_results)
    width = max(map(len, grid), default=0)
    lines = [number for number, row in enumerate(grid, 1) if any(map(_text, row))]
    if options.skip:
        is_skipped = is_among(lines, options.skipped)
        origin.leave_out(compress(lines, is_skipped), SKIPPED)
        lines = list(compress(lines, ~is_skipped))
    if not lines:
        raise origin.error(f"sheet {sheet.title!r} holds no data")
    if width * len(lines) > MOST_CELLS:
        raise origin.too_large(f"the sheet spans over {MOST_CELLS:,} cells; save it as CSV")
    decimal = options.decimal or _decimal_mark(origin, grid)
    texts = [[_text(value, decimal) for value in grid[line - 1]] for line in lines]
    return Rows.of(origin, [row + [""] * (width - len(row)) for row in texts], lines, decimal)


def _open(document: Document, *, formulas: bool) -> Any:
    from openpyxl import load_workbook

    file = io.BytesIO(document.data)
    book = load_workbook(file, read_only=True, data_only=not formulas, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly, which would lose cells
    return book


def _choose_sheet(origin: Origin, book: Any, choice: str | int | None) -> Any:
    sheets = book.worksheets
    if choice is not None:
        titles = [sheet.title for sheet in sheets]
        try:
            return sheets[find_column(titles, choice)]
        except ValueError:
            raise origin.error(f"no sheet is {choice!r}; there are {listing(titles)}") from None
    tables = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _holds_table(sheet)]
    if len(tables) > 1:
        others = listing(sheet.title for sheet in tables[1:])
        origin.note(f"sheet {tables[0].title!r} was read; --sheet can choose {others}")
    return (tables or sheets)[0]


def _holds_table(sheet: Any, *, sample_rows: int = 50) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), sample_rows)
    return sum(len(row) - row.count(None) > 1 for row in rows) > 1


def _values(origin: Origin, sheet: Any) -> list[tuple[Any, ...]]:
    grid = []
    total = 0
    for row in sheet.iter_rows(values_only=True):
        grid.append(tuple(row))
        total += len(row)
        if len(grid) > EXCEL_ROWS or total > MOST_CELLS:
            raise origin.too_large(
                f"the sheet spans over {EXCEL_ROWS:,} rows or {MOST_CELLS:,} cells; save it as CSV"
            )
    return grid


def _stand_ins_for_results(document: Document) -> tuple[int | None, ...]:
    """What this workbook's formulas hold if they were never computed. XlsxWriter stores 0."""
    with zipfile.ZipFile(io.BytesIO(document.data)) as archive:
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        if not any(re.search(rb"[<:]f[ >]", archive.read(name)) for name in sheets):
            return ()
        # openpyxl would report this setting even where the file lacks it.
        is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    return (None, 0) if is_stale else (None,)


def _refuse_unsaved(
    origin: Origin, grid: list[tuple[Any, ...]], formulas: Any, no_results: tuple[int | None, ...]
) -> None:
    """A script can save a formula without its result, which would pass for a gap or a 0."""
    pairs = [
        (line, value)
        for line, (row, written) in enumerate(zip(grid, formulas.values, strict=False), 1)
        for value, formula in zip(row, written, strict=False)
        if formula != value
    ]
    # Excel itself saves no result only where that is empty text.
    if pairs and all(value in no_results for _, value in pairs):
        raise origin.error("a formula has no result; open and save the workbook", pairs[0][0])


def _text(value: Any, decimal: str = ".") -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()


def _decimal_mark(origin: Origin, grid: list[tuple[Any, ...]]) -> str:
    """That of the numbers that were typed as text."""
    texts = (value.strip() for row in grid for value in row if isinstance(value, str))
    style, doubtful = guess_style(texts, "")
    if doubtful:
        raise origin.error(
            "numbers such as 1,234 are stored as text, and could be decimals or thousands",
            advice=[WHICH_DECIMAL],
        )
    return style.decimal
