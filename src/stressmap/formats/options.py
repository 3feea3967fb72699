"""What the user said about a file."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..columns.choosing import Choice, parts_of
from ..errors import InputError, listing
from ..problem.gaps import checked_treatment
from ..problem.preparing.models import checked_model
from ..problem.preparing.transforms import Transform

MATRIX_KINDS = "distances", "similarities"
KINDS = ("graph", *MATRIX_KINDS, "points", "rectangle")
# Each of these options applies to one kind, and so implies it.
IMPLIED = {
    "length": "graph",
    "strength": "graph",
    "metric": "points",
    "columns": "points",
    "standardize": "points",
    "conversion": "similarities",
    "directed": "graph",
    "model": "graph",
}
# These apply only to points as well. They do not imply it, or a matrix would pass for points.
FOR_POINTS = "transpose", "exclude", "missing", "transform"
# These may name several columns.
LISTS = "columns", "exclude", "ends"

Column = str | int | bool | None


@dataclass
class Options:
    """As in `stressmap.read`."""

    kind: str | None = None
    length: Column = None
    strength: Column = None
    metric: Any = None
    columns: Choice | None = None
    standardize: bool = False
    conversion: str | None = None
    label_column: Column = None
    nodes: str | os.PathLike[str] | None = None
    node_weights: Any = None
    weighting: str | None = None
    sheet: str | int | None = None
    header: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    transpose: bool = False
    exclude: Choice | None = None
    missing: str | None = None
    """None for "refuse"."""
    ends: Choice | None = None
    value: Column = None
    directed: bool | None = None
    transform: str | None = None
    model: str | None = None

    def __post_init__(self) -> None:
        if self.kind is not None and self.kind not in KINDS:
            raise InputError(f"kind is {self.kind!r}; choose from {listing(KINDS)}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        for name in LISTS:
            choice = getattr(self, name)
            if not isinstance(choice, str | None):
                setattr(self, name, list(choice) if isinstance(choice, Iterable) else [choice])
        missing = "refuse" if self.missing is None else self.missing
        treatment, _ = checked_treatment(missing, metric=None)
        self.missing = None if treatment == "refuse" else treatment
        if self.transform is not None:
            Transform.named(self.transform)  # a wrong name is refused before the file is read
        if self.model is not None:
            self.model = checked_model(self.model)
        if self.directed not in (None, True, False):
            raise InputError(f"directed must be True, False or None, not {self.directed!r}")
        if self.length and self.strength:
            raise InputError("give edge lengths or edge strengths, not both")
        for name, implied in IMPLIED.items():
            if getattr(self, name):
                if self.kind not in (None, implied):
                    raise InputError(f"{name} applies to kind {implied!r}, not {self.kind!r}")
                self.kind = implied
        if self.value is not None and self.kind in ("graph", "points"):
            raise InputError(
                f"value applies to distances and similarities, not to kind {self.kind!r}. A "
                "graph's edges take --length or --strength"
            )
        if self.ends is not None and (self.kind == "points" or self.flags_for_points):
            raise InputError("ends applies to a list of edges or pairs, not to points")

    def check_applies_to(self, kind: str) -> None:
        """Refuse an option that the file's kind would leave without effect."""
        if kind != "points" and self.flags_for_points:
            name = self.flags_for_points[0]
            raise InputError(
                f"--{name} applies to a table of points, but this was read as {kind}. Leave it "
                "out, or pass --kind points"
            )

    @property
    def flags_for_points(self) -> list[str]:
        return [name for name in FOR_POINTS if getattr(self, name)]

    @property
    def names_pair_columns(self) -> bool:
        return self.ends is not None or self.value is not None

    @property
    def allows_gaps(self) -> bool:
        return checked_treatment(self.missing or "refuse", self.metric)[0] != "refuse"

    @property
    def takes_classes(self) -> bool:
        """Whether columns of classes are features too."""
        return isinstance(self.metric, str) and self.metric.lower() == "gower"

    @property
    def named_columns(self) -> list[str]:
        """The names that the user gives for a pair's columns, which a header must then hold."""
        parts = parts_of([], self.ends or [])
        return [str(part).strip() for part in parts if not str(part).strip().isdecimal()]

    @property
    def edge_column(self) -> Column:
        return self.length or self.strength

    def given(self) -> dict[str, Any]:
        """Those that were set, and can be saved as JSON."""
        given: dict[str, Any] = {}
        for name, value in vars(self).items():
            if value is False and name not in ("header", "directed"):
                continue  # for these two alone, False differs from the default
            if isinstance(value, os.PathLike):
                given[name] = os.fspath(value)
            elif isinstance(value, str | int) or (name in LISTS and value):
                given[name] = value
        return given
