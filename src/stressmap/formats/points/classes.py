"""The columns of classes that Gower's distance takes as features, beside those of numbers."""

import numpy as np

from ...arrays import Array
from ...columns.names import names_a_gap
from ...columns.roles import Role
from ..options import Options
from ..tables.table import Table
from .features import Chosen, holds_text


def starts_with_names(table: Table, options: Options) -> bool:
    """Whether a table has a header, if no column of numbers shows it.

    A column's name is not among its classes, while a first row's classes mostly come again.
    """
    if options.header is not None or not table.cells[0].is_text.all():
        return False
    if table.height == 1:
        return True
    codes = [table.cells[:, index].distinct()[1] for index in range(table.width)]
    repeating = [column for column in codes if column.max() + 1 < len(column)]
    return bool(repeating) and not any(column[0] in column[1:] for column in repeating)


def mixed_values(table: Table, top: int, chosen: Chosen, options: Options) -> Array:
    """The features' cells. If any column holds classes, those are text in an array of objects."""
    are_classes = np.array([_holds_classes(table, top, chosen, k) for k in chosen.features])
    features = np.array(chosen.features)
    measured = features[~are_classes].tolist()
    numbers = table.finite_numbers(top, measured, allow_gaps=options.allows_gaps) if measured else 0
    if not are_classes.any():
        return np.asarray(numbers)
    values = np.empty((table.height - top, len(features)), object)
    values[:, ~are_classes] = numbers
    for slot in np.flatnonzero(are_classes):
        texts, codes = table.cells[top:, features[slot]].distinct()
        classes = [
            None if names_a_gap(text) or text in options.gap_marks else text for text in texts
        ]
        values[:, slot] = np.array(classes, object)[codes]
    return values


def _holds_classes(table: Table, top: int, chosen: Chosen, index: int) -> bool:
    verdict = chosen.verdicts[index]
    if verdict.role is Role.CLASS:
        return verdict.is_firm
    return holds_text(table.cells[top:, index])
