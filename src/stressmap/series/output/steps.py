"""The layouts that an output is given, with their names."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

from ...errors import InputError
from ...solving.result import Layout, require_layout

Series: TypeAlias = Iterable[Layout] | Mapping[Any, Layout]


def named_steps(results: Series) -> tuple[list[Hashable], list[Layout]]:
    if not isinstance(results, Iterable):
        raise InputError(
            f"expected the list of Layouts from layout_series, not {type(results).__name__}"
        )
    layouts = list(results.values() if isinstance(results, Mapping) else results)
    if not layouts:
        raise InputError("the series has no steps")
    for layout in layouts:
        require_layout(layout)
    if len({layout.dim for layout in layouts}) > 1:
        raise InputError("the steps of a series must all have the same number of axes")
    if isinstance(results, Mapping):
        return list(results), layouts
    names = [layout.settings.get("step", index) for index, layout in enumerate(layouts)]
    are_distinct = len(set(names)) == len(names)  # unless they come from several series
    return names if are_distinct else list(range(len(names))), layouts
