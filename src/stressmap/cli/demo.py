"""The built-in example."""

from collections.abc import Iterator

from ..problem import Problem

Corner = tuple[int, int]


def sierpinski_graph(*, depth: int = 4) -> Problem:
    """The Sierpinski triangle as bare edges. Its shape is found from hop counts alone."""
    side = 2**depth
    edges = list(_edges(a=0, b=0, side=side))
    corners = list(dict.fromkeys(corner for edge in edges for corner in edge))
    number = {corner: index for index, corner in enumerate(corners)}
    branches = [_branch(corner, side) for corner in corners]
    return Problem.from_edges(
        [(number[first], number[second]) for first, second in edges],
        attributes={"branch": branches},
    )


def _branch(corner: Corner, side: int) -> str:
    """Which of the three largest sub-triangles the corner is in."""
    a, b = corner
    if 2 * a >= side:
        return "B"
    return "C" if 2 * b >= side else "A"


def _edges(a: int, b: int, side: int) -> Iterator[tuple[Corner, Corner]]:
    """Those of the triangle with corners (a, b), (a + side, b) and (a, b + side)."""
    if side == 1:
        yield from [((a, b), (a + 1, b)), ((a + 1, b), (a, b + 1)), ((a, b + 1), (a, b))]
    else:
        half = side // 2
        for corner in ((a, b), (a + half, b), (a, b + half)):
            yield from _edges(*corner, half)
