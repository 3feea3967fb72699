"""What a square of numbers is: distances, similarities, a graph, or points by chance."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse

from ...arrays import Array
from ...errors import InputError
from ...problem.matrices import blank_padding
from ..advice import Advice
from ..content import Matrix
from ..document import Origin
from ..options import MATRIX_KINDS
from .triangles import Triangles, sample

# More zeros than this share of a matrix suggest absent edges rather than duplicate items.
SPARSE = 0.4
# The items by which a matrix is judged. More are surer, and the work grows with their square.
SAMPLE_ITEMS = 500
# A diagonal is zero if it is within this share of the largest value, which allows for rounding.
ZERO_DIAGONAL = 1e-6
# The relative difference that two mirrored cells may have. More would allow for coarser rounding,
# and take more tables of points for matrices.
SYMMETRY_TOLERANCE = 1e-4
# The difference that they may have near zero, as a share of the largest value.
SYMMETRY_FLOOR = 1e-12
# A triangle with more zeros than this share is an acyclic graph's, and not half of a matrix.
SPARSE_TRIANGLE = 0.1
# Of the cells, this share may exceed a constant diagonal through noise, as estimates do.
ABOVE_DIAGONAL = 0.25
SIMILARITY_SUFFIXES = {".mibs", ".pim"}
IF_CLOSER = "If larger means closer, pass --kind similarities"
IF_FARTHER = "If larger means farther, pass --kind distances"


def ambiguous(origin: Origin, what: str, *kinds: str, advice: Sequence[Advice] = ()) -> InputError:
    which = Advice("Say which with", *({"kind": kind} for kind in kinds))
    return origin.error(f"{what} can be read in two ways", advice=[which, *advice])


def matrix_kind(origin: Origin, matrix: Matrix, kind: str | None) -> str | None:
    """`kind` is what the user stated, if anything. None if a table is square only by chance."""
    if kind in (*MATRIX_KINDS, "points"):
        return kind
    if scipy.sparse.issparse(matrix.values):  # a short list of pairs, too short to tell by
        raise ambiguous(origin, "a list of pairs", *MATRIX_KINDS)
    kinds = plausible_kinds(matrix)
    if kind == "graph":
        is_matrix = len(matrix.values) > 3 or (kinds and "points" not in kinds)
        return kind if is_matrix and (kinds or not matrix.labels_differ) else None
    if kinds and origin.suffix in SIMILARITY_SUFFIXES:
        return "similarities"
    if len(kinds) > 1:
        raise ambiguous(origin, "a square table like this", *kinds)
    if kinds == ("distances",):
        return checked_distances(origin, matrix.values)
    return kinds[0] if kinds else None


def plausible_kinds(matrix: Matrix) -> tuple[str, ...]:
    """From the labels, the symmetry, the diagonal and the zeros."""
    if len(matrix.values) <= 2 and not matrix.has_same_items:
        return ()
    values = sample(matrix.values, SAMPLE_ITEMS)
    diagonal = matrix.values.diagonal()
    largest = float(matrix.values.max(where=np.isfinite(matrix.values), initial=0))
    zero_diagonal = not (abs(diagonal) > ZERO_DIAGONAL * largest).any()
    maximal_diagonal = largest > 0 and np.allclose(diagonal, largest, atol=0)
    if (zero_diagonal or maximal_diagonal) and (matrix.has_same_items or len(values) > 3):
        values = _without_padding(values)
    known = ~np.isnan(values) & ~np.isnan(values.T)
    symmetric = np.allclose(
        values[known], values.T[known], rtol=SYMMETRY_TOLERANCE, atol=SYMMETRY_FLOOR * largest
    )
    if not (
        matrix.has_same_items
        or zero_diagonal
        or symmetric
        or (maximal_diagonal and len(values) > 3)
    ):
        return ()
    off_diagonal = ~np.eye(len(values), dtype=bool)
    others = values[off_diagonal & ~np.isnan(values)]
    zeros = others == 0
    has_gaps = (off_diagonal & np.isnan(values) & np.isnan(values.T)).any()
    binary = (others[~zeros] == 1).all()
    sparse = (zeros.any() or has_gaps) and (
        binary or (not maximal_diagonal and zeros.mean() > SPARSE)
    )
    by_diagonal = "similarities" if maximal_diagonal else "distances"
    if largest > 0 and sparse:
        return "graph", by_diagonal
    if not (
        matrix.has_same_items
        or symmetric
        or (zero_diagonal and len(values) > 3 and not zeros.any())
    ):
        return by_diagonal, "points"
    if maximal_diagonal:
        return ("similarities",)
    # As in a table of counts or covariances, each item is most like itself.
    if not zero_diagonal and (values.diagonal() >= np.fmax.reduce(values, axis=1)).mean() > 0.5:
        return "similarities", "distances"
    return ("distances",)


def _without_padding(values: Array) -> Array:
    """An acyclic graph's matrix is a triangle too, but it has few edges, or only ones."""
    triangle = values.copy()
    blank_padding(triangle)
    others = triangle[~np.eye(len(values), dtype=bool) & ~np.isnan(triangle)]
    is_graph = (others == 0).sum() > SPARSE_TRIANGLE * len(others) or np.isin(others, (0, 1)).all()
    return values if is_graph else triangle


def checked_distances(origin: Origin, matrix: Array) -> str:
    """The kind of a matrix whose form allows distances, judged by its values."""
    values = sample(matrix, SAMPLE_ITEMS)
    diagonal = values.diagonal()
    others = values[~np.eye(len(values), dtype=bool) & np.isfinite(values)]
    if len(others) and (diagonal > 0).all():
        is_constant = np.allclose(diagonal, diagonal[0], atol=0)
        if is_constant and (others > diagonal[0]).mean() <= ABOVE_DIAGONAL:
            origin.note(
                f"the values were read as similarities, since most are below the diagonal's "
                f"{diagonal[0]:g}, though some reach {others.max():g}. {IF_FARTHER}"
            )
            return "similarities"
        if np.median(diagonal) > np.median(others):
            origin.note(f"the diagonal is large, so these may be similarities. {IF_CLOSER}")
            return "distances"
    triangles = Triangles.of(matrix)
    if triangles.are_percent_identities:
        origin.note(
            f"the values lie from {triangles.values.min():g} to {triangles.values.max():g}, and "
            f"were read as percent identities. {IF_FARTHER}"
        )
        return "similarities"
    if triangles.resemble_similarities or triangles.are_badly_broken:
        origin.note(
            "the values were read as distances, but they may be similarities: of three items, two "
            f"tend to have a large value and the third two small ones. {IF_CLOSER}"
        )
    return "distances"
