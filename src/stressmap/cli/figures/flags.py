"""The flags for how a map looks. Each is the keyword of `stressmap.write` of the same name."""

from typing import Annotated, Any

from typer import Option

from ..flags import adding

# The heading under which `--help` groups them.
FIGURE = "Figure"


def _flag(help: str, metavar: str, *spellings: str) -> Any:
    return Option(*spellings, metavar=metavar, help=help, rich_help_panel=FIGURE)


Color = Annotated[
    str | None, _flag("Colour by a column, degree, component or community; or a colour.", "COLUMN")
]
Labels = Annotated[
    bool | None,
    _flag("Draw all labels, or none. Default: those that fit.", "", "--labels/--no-labels"),
]
Size = Annotated[
    str | None,
    _flag("Give nodes areas in proportion to a column or degree; or a factor.", "COLUMN"),
]
EdgeWidth = Annotated[
    str | None, _flag("Give edges widths in proportion to a column; or a factor.", "COLUMN")
]
EdgeColor = Annotated[str | None, _flag("Colour edges by a column; or a colour.", "COLUMN")]
Arrows = Annotated[
    bool | None,
    _flag("Default: if the graph is directed and they can be seen.", "", "--arrows/--no-arrows"),
]
Palette = Annotated[
    str | None, _flag("A colour map such as Set2, or red,blue, or wet=blue,dry=tan.", "COLORS")
]
Groups = Annotated[
    str | None, _flag("Outline each class of a column, component or community.", "COLUMN")
]
Outline = Annotated[str, _flag("For --groups: hull, or a 95% ellipse.", "SHAPE")]
Vectors = Annotated[
    str | None,
    _flag(
        "Fit and draw columns of the --nodes table, all of them, or the features: "
        "pH,soil,features or all.",
        "LIST",
    ),
]
Title = Annotated[str | None, _flag("A title above the picture.", "TEXT")]
Dpi = Annotated[float | None, _flag("Dots to the inch. Default: 200.", "N")]
Figsize = Annotated[
    str | None, _flag("The whole picture, in inches such as 3.5x3, or 85x70mm.", "WIDTHxHEIGHT")
]


def paper_flags(*, title: Title = None, dpi: Dpi = None, figsize: Figsize = None) -> None:
    """Never called: `with_paper` copies its signature."""


def style_flags(
    *,
    color: Color = None,
    labels: Labels = None,
    size: Size = None,
    edge_width: EdgeWidth = None,
    edge_color: EdgeColor = None,
    arrows: Arrows = None,
    palette: Palette = None,
    groups: Groups = None,
    outline: Outline = "hull",
    vectors: Vectors = None,
) -> None:
    """Never called: `with_style` copies its signature."""


with_paper = adding(paper_flags)
with_style = adding(style_flags)
