"""Whether a list of pairs is a matrix in long form, which column has its values, and their kind."""

import numpy as np
import scipy.sparse

from ...arrays import Array
from ...columns.names import PERCENT_NAMES, plain_name, value_kind, words
from ...errors import listing
from ..advice import AS_RECTANGLE, Advice
from ..content import Matrix
from ..matrices.pairs import matrix_of_pairs
from ..options import MATRIX_KINDS, Options
from ..tables.pair_lists import PairList
from .ends import Evidence, has_fractions
from .ids import MUCH_OVERLAP
from .matrices import IF_CLOSER, ambiguous, checked_distances, matrix_kind
from .triangles import Triangles

# The share of all pairs from which a column named "distance" is a matrix, and not a graph's edges.
MOST_PAIRS = 0.5
# A header such as from and to suggests a graph, so it takes more.
MOST_PAIRS_IF_NAMED_ENDS = 0.9
# With fewer items, a list of edges often has all pairs by chance.
FEWEST_ITEMS = 4


def found_value(pairs: PairList, evidence: Evidence) -> int | None:
    """The column of values, if the table shows by itself that it is a matrix."""
    if not (pairs.values or pairs.named_value) or not pairs.completeness:
        return None
    n = len(pairs.numbered[0])
    value_columns = _with_a_diagonal(pairs)
    named = pairs.named_value
    if named is not None:
        is_named = evidence is Evidence.NAMED or (
            evidence is Evidence.SHARED_IDS and not pairs.is_leading
        )
        is_full = pairs.completeness >= (MOST_PAIRS_IF_NAMED_ENDS if is_named else MOST_PAIRS)
        is_grid = named not in value_columns and not pairs.body[:1, pairs.ends[0]].is_text.any()
        return named if not is_grid and is_full and n > 2 else None
    if (
        pairs.completeness < 1
        or n < FEWEST_ITEMS
        or evidence is Evidence.NAMED
        or not value_columns
    ):
        return None
    if any(plain_name(pairs.names[k]) == "weight" for k in value_columns):
        return None
    if len(pairs.others) > 1 and not pairs.body[:, list(pairs.ends)].is_text.any():
        return None  # several measurements on a grid
    if _self_pairs(pairs).sum() == n:
        if len(value_columns) > 1:
            pairs.table.origin.note(
                f"column {pairs.names[value_columns[0]]!r} was read as the pairs' values; --value "
                f"can choose {listing(pairs.names[k] for k in value_columns[1:])}"
            )
        return value_columns[0]
    closer = Advice("If larger means closer, pass", {"kind": "similarities"})
    advice = [closer, *value_advice(pairs)]
    raise ambiguous(pairs.table.origin, "a list of all pairs", "distances", "graph", advice=advice)


def value_advice(pairs: PairList) -> list[Advice]:
    """The flags that read a list of pairs as a matrix, if it can be one."""
    likeliest = pairs.likeliest_value
    if likeliest is None or not pairs.could_be_matrix(likeliest):
        return []
    lead_in = "For a distance or a similarity of each pair"
    if len(pairs.values) > 1:
        lead_in += f" (the columns of values are {listing(pairs.names[k] for k in pairs.values)})"
    ends = pairs.as_choice(*pairs.ends, quoted=False)
    choice = {"ends": ends, "value": pairs.as_choice(likeliest, quoted=False)}
    return [Advice(f"{lead_in}, pass", choice)]


def _self_pairs(pairs: PairList) -> Array:
    first, second = pairs.numbered[1].T
    return first == second


def _with_a_diagonal(pairs: PairList) -> list[int]:
    """The columns of values that could hold a matrix, unlike heights on a grid."""
    is_self_pair = _self_pairs(pairs)
    value_columns = []
    for index in pairs.values:
        values = np.nan_to_num(pairs.body.values[:, index])
        is_constant = len(pairs.values) > 1 and np.ptp(values) == 0
        if not is_constant and _could_be_diagonal(values[is_self_pair], values[~is_self_pair]):
            value_columns.append(index)
    return value_columns


def _could_be_diagonal(own: Array, others: Array, *, tolerance: float = 1e-6) -> bool:
    """Distances within groups, or from a town to itself, differ but are among the least."""
    if not len(own) or np.ptp(own) <= tolerance * min(abs(others).max(initial=0), 1):
        return True
    if len(own) < FEWEST_ITEMS or not len(others):
        return False
    low, high = np.quantile(others, [0.25, 0.75])
    return bool(own.max() < low or own.min() > high)


def implied_value(pairs: PairList, evidence: Evidence) -> int:
    """The column of values of a table that the user calls a matrix, and that is no square."""
    table = pairs.table
    if not pairs.others or (evidence is Evidence.POSITION and not could_hold_items(pairs)):
        ends = pairs.body[:, pairs.ends[0] : pairs.ends[1] + 1]
        raise table.error(
            "a matrix must be square, a triangle or a list of pairs, but this has "
            f"{table.height:,} rows of {table.width:,} cells",
            advice=[AS_RECTANGLE, *([] if has_fractions(ends.values) else value_advice(pairs))],
        )
    if pairs.named_value is not None:
        return pairs.named_value
    value_columns = pairs.others if len(pairs.others) == 1 else _with_a_diagonal(pairs)
    if len(value_columns) != 1:
        raise table.error("no single column holds the pairs' values", advice=value_advice(pairs))
    return value_columns[0]


def could_hold_items(pairs: PairList) -> bool:
    """Whether the first two columns are pairs, and not the start of a rectangle of numbers."""
    cells = pairs.body[:, list(pairs.ends)]
    if pairs.ends[0] and pairs.body[:, 0].is_text.any() and not cells.is_text.any():
        return False  # labelled rows of numbers
    if cells.is_text.any(axis=0).all():
        return True
    if has_fractions(cells.values) or len(pairs.others) > 1:
        return pairs.overlap >= MUCH_OVERLAP and len(pairs.first_rows[0]) <= len(cells)
    return pairs.overlap > 0 or len(cells[:, 0].distinct()[0]) < len(cells) or len(cells) == 1


def read_pair_values(pairs: PairList, column: int, options: Options) -> tuple[str, Matrix]:
    table = pairs.table
    kind = options.kind
    name = pairs.names[column]
    values = table.numbers(pairs.top, [column])[:, 0]
    labels, ends = pairs.numbered
    bound_kinds = table.bound_kinds(pairs.top, [column])
    bound_kinds = None if bound_kinds is None else bound_kinds[:, 0]
    matrix = matrix_of_pairs(
        table.origin, labels, ends, values, table.lines[pairs.top :], bound_kinds
    )
    table.origin.roles |= {"ends": [pairs.names[end] for end in pairs.ends], "value": name}
    pairs.note_doubts(options.header)
    if PERCENT_NAMES.intersection(words(name)) and 1 < np.fmax.reduce(values) <= 100:
        matrix.conversion = "percent"
    if kind not in MATRIX_KINDS:
        kind = value_kind(name) or _kind_by_values(pairs, matrix, name)
    return kind or "distances", matrix


def _kind_by_values(pairs: PairList, matrix: Matrix, name: str) -> str | None:
    origin = pairs.table.origin
    known_notes = len(origin.notes)
    if not scipy.sparse.issparse(matrix.values):
        if _self_pairs(pairs).sum() >= len(matrix.values):
            return matrix_kind(origin, matrix, kind=None)
        kind = checked_distances(origin, matrix.values)
        if len(origin.notes) > known_notes or Triangles.of(matrix.values).resemble_distances:
            return kind
    origin.note(f"column {name!r} was read as distances. {IF_CLOSER}")
    return "distances"
