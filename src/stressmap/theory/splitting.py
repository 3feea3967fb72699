"""The first two steps of Lemma 12, which replace each variable by copies that should be equal."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import NamedTuple

from .formula import Clause

# A variable that occurs more often than this gets the graph G_d. Not tuned: a ring whose copies
# disagree breaks at least 2 clauses, which pays for a minority of 2, the largest among 5 copies.
MOST_FOR_A_RING = 5
Edge = tuple[int, int]

# The edges from each terminal to the expander. Not tuned: it is the least number for which the
# argument in `terminal_graph` gives a factor of 2.
SPOKES = 5


class Gadget(NamedTuple):
    """What replaces one variable: a graph whose vertices, from 0, are the variable's copies."""

    copies: int
    edges: list[Edge]
    """Each becomes a clause that asks for its two ends to be equal."""
    terminals: Sequence[int]
    """The copy that takes the place of each of the variable's occurrences."""


def expander_if_frequent(occurrences: int) -> Gadget:
    """Step 1: G_d for a variable that occurs too often for a ring. Any other is kept whole."""
    if occurrences <= MOST_FOR_A_RING:
        return Gadget(copies=1, edges=[], terminals=[0] * occurrences)
    vertices, edges = terminal_graph(occurrences)
    return Gadget(copies=vertices, edges=edges, terminals=range(occurrences))


def ring(occurrences: int) -> Gadget:
    """Step 2: a cycle, so that each copy occurs three times. A lone copy still occurs once."""
    if occurrences == 1:
        return Gadget(copies=1, edges=[], terminals=[0])
    edges = [(copy, (copy + 1) % occurrences) for copy in range(occurrences)]
    return Gadget(copies=occurrences, edges=edges, terminals=range(occurrences))


class Splitting:
    """Clauses in which each variable is replaced by a gadget, with the ways there and back.

    `clauses` holds the given clauses in their order, and then the gadgets' edges.
    """

    def __init__(
        self, clauses: list[Clause], variables: int, gadget_for: Callable[[int], Gadget]
    ) -> None:
        self._variables_before = variables
        # For each new variable, the one that it is a copy of.
        self._originals: list[int] = []
        # For each variable that occurs, the new variable in each of its occurrences.
        self._terminals: dict[int, list[int]] = {}
        equalities: list[Clause] = []
        for variable, occurrences in sorted(count_occurrences(clauses).items()):
            gadget = gadget_for(occurrences)
            first = len(self._originals) + 1
            self._originals += [variable] * gadget.copies
            self._terminals[variable] = [first + copy for copy in gadget.terminals]
            equalities += [(first + u, first + v) for u, v in gadget.edges]
        self.variables = len(self._originals)
        self.clauses = self._with_terminals(clauses) + equalities

    def _with_terminals(self, clauses: list[Clause]) -> list[Clause]:
        unused = {variable: iter(copies) for variable, copies in self._terminals.items()}
        return [
            tuple(with_sign_of(literal, next(unused[abs(literal)])) for literal in clause)
            for clause in clauses
        ]

    def forward(self, values: list[bool]) -> list[bool]:
        """Give every copy its variable's value, which breaks no edge."""
        return [values[variable - 1] for variable in self._originals]

    def back(self, values: list[bool]) -> list[bool]:
        """Give each variable the value of most of its terminals, or False if it has none."""
        majorities = [False] * self._variables_before
        for variable, terminals in self._terminals.items():
            votes = sum(values[terminal - 1] for terminal in terminals)
            majorities[variable - 1] = 2 * votes > len(terminals)
        return majorities


def count_occurrences(clauses: Iterable[Clause]) -> Counter[int]:
    """How often each variable occurs, negated or not."""
    return Counter(abs(literal) for clause in clauses for literal in clause)


def with_sign_of(literal: int, variable: int) -> int:
    """The variable, negated if the literal is."""
    return variable if literal > 0 else -variable


def terminal_graph(terminals: int) -> tuple[int, list[Edge]]:
    """The number of vertices of G_d, and its edges. The first d vertices are the terminals.

    Each terminal has `SPOKES` neighbours in the expander, and no two terminals share one. So a
    terminal has degree 5, and any other vertex at most 9.

    Every cut has at least twice as many edges as its side with fewer terminals has terminals. To
    see it, take the side that holds at most half of the expander. Within the expander, the cut has
    at least (8 - 5 sqrt(2)) / 2 > 0.46 edges for each vertex on that side. Each spoke of a terminal
    on that side is either cut, or ends in such a vertex of its own. That makes at least 5 * 0.46 >
    2 edges for each of those terminals.

    The paper takes G_d from Papadimitriou and Yannakakis. Ours is explicit, so it needs no random
    numbers and no check. It hangs the terminals, the paper's distinguished vertices, on the
    expander of Margulis, Gabber and Galil (Hoory, Linial and Wigderson, "Expander graphs and their
    applications", 2006, Construction 8.1 and Theorem 8.2). It has bounded degree and linear size.
    """
    spokes = SPOKES * terminals
    width = math.isqrt(spokes - 1) + 1  # the least for which width^2 >= spokes
    edges = [(spoke // SPOKES, terminals + spoke) for spoke in range(spokes)]
    edges += [(terminals + u, terminals + v) for u, v in expander_edges(width)]
    return terminals + width**2, edges


def expander_edges(width: int) -> list[Edge]:
    """The Margulis-Gabber-Galil graph on width^2 vertices, with parallel edges but no loops.

    With its loops, which cross no cut, it is 8-regular, and its second eigenvalue is at most
    5 sqrt(2) at every width.
    """
    edges = []
    for x, y in product(range(width), repeat=2):
        neighbours = [(x + 2 * y, y), (x + 2 * y + 1, y), (x, y + 2 * x), (x, y + 2 * x + 1)]
        for other_x, other_y in neighbours:
            edges.append((x * width + y, other_x % width * width + other_y % width))
    return [(u, v) for u, v in edges if u != v]
