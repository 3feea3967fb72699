"""The flags that shape a map."""

from typing import Annotated, Any

from typer import Option

from ..flags import adding

# The heading under which `--help` groups them.
SHAPING = "Constraints"


def _flag(help: str, metavar: str, *spellings: str) -> Any:
    return Option(*spellings, metavar=metavar, help=help, rich_help_panel=SHAPING)


def constraint_flags(
    *,
    flow: Annotated[bool, _flag("Make the arcs of a graph point down.", "", "--flow")] = False,
    flow_axis: Annotated[
        str | None, _flag("Make the arcs point along y (down), x (to the right) or z.", "AXIS")
    ] = None,
    flow_gap: Annotated[
        float | None, _flag("The least drop of an arc. Default: half the median edge.", "X")
    ] = None,
    focus: Annotated[
        str | None, _flag("Put each node on a ring at its distance from this one.", "NODE")
    ] = None,
    radii: Annotated[
        str | None, _flag("Put each node at this distance from the origin.", "COLUMN")
    ] = None,
    rings_by: Annotated[
        str | None,
        _flag(
            "Put nodes on rings by a column or degree, with the highest in the middle.", "COLUMN"
        ),
    ] = None,
    keep_together: Annotated[
        str | None,
        _flag("Give each class its own region: by a column, community or cluster (DOT).", "COLUMN"),
    ] = None,
    margin: Annotated[
        float | None,
        _flag("The least room between those classes. Default: a fifth of the median edge.", "X"),
    ] = None,
) -> None:
    """Never called: `with_constraints` copies its signature."""


with_constraints = adding(constraint_flags)
