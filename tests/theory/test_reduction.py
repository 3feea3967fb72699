"""The reduction of Theorem 1, against the solver's layouts and exact arithmetic."""

from fractions import Fraction
from itertools import combinations, pairwise, product

import networkx as nx
import numpy as np
import pytest

import stressmap as sm
from stressmap.theory import BalancedFormula, Reduction

# In each, all variables occur equally often, so adding the complements balances it.
FORMULAS = [
    [(1, 2, 3), (1, 2, -3), (1, 2, 3)],
    [(1, 2, -3), (1, -2, 4), (1, 3, 4), (2, -3, -4)],
    [(1, -2, 3), (2, 3, -4), (3, 4, 5), (-4, 5, 1), (5, -1, 2)],
    [(1, 2, 3), (-3, 4, 5), (5, -6, 1), (2, 4, 6)],
]


def as_graph(problem):
    return nx.Graph(problem.edges.tolist())


def assignments(formula):
    return list(product([False, True], repeat=formula.variables))


@pytest.mark.parametrize("clauses", FORMULAS)
def test_the_reductions_graph_is_the_papers(clauses):
    formula = BalancedFormula.with_complements(clauses)
    problem = Reduction(formula, 4, 3, 2).problem()
    assert problem.n == 4 + 3 * 2 * formula.variables + 2 * 2 * len(clauses)
    graph = as_graph(problem)
    for (i, (a, _)), (j, (b, _)) in combinations(enumerate(problem.labels), 2):
        negated = a[0] == b[0] == "t" and int(a[1:]) == -int(b[1:])
        member = a[0] + b[0] == "tC" and int(a[1:]) in formula.clauses[int(b[1:])]
        assert graph.has_edge(i, j) != (negated or member)


@pytest.mark.parametrize(
    ("clauses", "sizes"), [*product(FORMULAS, [(100, 2, 1)]), (FORMULAS[1], (200, 6, 2))]
)
def test_more_clauses_give_less_energy_and_a_layout_solves_the_formula(clauses, sizes):
    formula = BalancedFormula.with_complements(clauses)
    reduction = Reduction(formula, *sizes)
    energies = {}
    problem = reduction.problem()
    for assignment in assignments(formula):
        coords = reduction.layout(assignment)
        assert reduction.assignment(coords) == list(assignment)
        energies.setdefault(formula.satisfied(assignment), []).append(sm.energy(problem, coords))
    assert len(energies) > 1
    assert all(min(energies[a]) > max(energies[b]) for a, b in pairwise(sorted(energies)))
    result = sm.layout(problem, 1, restarts=32)
    assert formula.satisfied(reduction.assignment(result)) == max(energies)


def exact_centres(reduction, assignment):
    starts = reduction.starts(assignment)
    return {
        name: starts[name] + Fraction(size - 1, reduction.n)
        for name, size in reduction.sizes.items()
    }


def exact_energy(reduction, assignment):
    """From the mean and variance of the gaps between cliques that do not overlap."""
    sizes = reduction.sizes
    step = Fraction(2, reduction.n)
    centres = exact_centres(reduction, assignment)
    spreads = {name: step**2 * (size**2 - 1) / 12 for name, size in sizes.items()}
    total = sum(
        r * r * spreads[a] - step * r * (r * r - 1) / 3 + r * (r - 1) // 2 for a, r in sizes.items()
    )
    for a, b in combinations(sizes, 2):
        gap = abs(centres[a] - centres[b])
        d = 2 if (a, b) in reduction.apart else 1
        assert gap >= step * (sizes[a] + sizes[b]) / 2
        total += sizes[a] * sizes[b] * ((gap - d) ** 2 + spreads[a] + spreads[b]) / d**2
    return total


@pytest.mark.parametrize("clauses", FORMULAS[:2])
def test_at_the_proofs_sizes_the_threshold_tells_the_counts_apart(clauses):
    formula = BalancedFormula.with_complements(clauses)
    small = Reduction(formula, anchor_size=30, literal_size=8, clause_size=1)
    some = assignments(formula)[3]
    assert sm.energy(small.problem(), small.layout(some)) == pytest.approx(
        float(exact_energy(small, some))
    )

    huge = Reduction.at_proof_sizes(formula)
    for assignment in assignments(formula):
        count = formula.satisfied(assignment)
        energy = exact_energy(huge, assignment)
        assert huge.threshold(count + 2) + 1 <= energy <= huge.threshold(count)
    with pytest.raises(sm.InputError, match=r"about 10\^\d{3} nodes"):
        huge.problem()


@pytest.mark.parametrize(
    ("clauses", "message"),
    [
        ([], "at least one clause"),
        ([(1, 2)], "clause 0"),
        ([(1, 2, 3), (1, -1, 2)], "clause 1"),
        ([(0, 1, 2)], "nonzero"),
        ([(1, 2, 3)], "0 of its complement"),
        ([(1, 2, 3), (-1, -2, -3), (1, 2, 4), (-1, -2, -4)], "1 is in 2 and 3 is in 1"),
        ([(2, 3, 4), (-2, -3, -4)], "1 is in 0"),
        ([(1, 3, 4), (-1, -3, -4)], "2 is in 0"),
    ],
)
def test_formulas_are_checked(clauses, message):
    with pytest.raises(sm.InputError, match=message):
        BalancedFormula(clauses)


@pytest.mark.parametrize(
    "assignment",
    [[True] * 2, [True] * 4, [0, 1, 2], [1, -1, 1], "101", None, np.eye(3), [None] * 3],
    ids=repr,
)
def test_assignments_are_checked(assignment):
    formula = BalancedFormula.with_complements([(1, 2, 3)])
    with pytest.raises(sm.InputError, match="must be 3 values, each True or False"):
        formula.satisfied(assignment)


@pytest.mark.parametrize(
    "build", [lambda given: Reduction(given, 4, 3, 2), Reduction.at_proof_sizes]
)
def test_the_reduction_needs_a_balanced_formula(build):
    with pytest.raises(sm.InputError, match=r"must be a BalancedFormula.*not a list"):
        build([(1, 2, 3), (-1, -2, -3)])


@pytest.mark.parametrize("clauses", FORMULAS)
def test_the_proofs_layout_is_centred_and_meets_the_first_order_condition(clauses):
    """With a vast anchor, what Appendix B ignores vanishes, and no clique is pulled either way."""
    formula = BalancedFormula.with_complements(clauses)
    reduction = Reduction(formula, anchor_size=10**20, literal_size=1000, clause_size=7)
    sizes = reduction.sizes
    apart = set(map(frozenset, reduction.apart))
    for assignment in assignments(formula)[::3]:
        centres = exact_centres(reduction, assignment)
        assert centres["anchor"] == 0
        for a in sizes:
            slope = 0  # of E by a node of the clique, on average; its own clique's pulls cancel
            for b in sizes.keys() - {a}:
                d = 2 if {a, b} in apart else 1
                gap = centres[a] - centres[b]
                stretch = gap - d if gap > 0 else gap + d
                slope += 2 * sizes[b] * stretch / d**2
            assert abs(slope) < 1e-6


def test_the_proofs_sizes_and_threshold_are_the_papers():
    formula = BalancedFormula.with_complements(FORMULAS[1] * 2)  # l = 4 and m = 8
    huge = Reduction.at_proof_sizes(formula)
    assert huge.clause_size == 2000 * 4**20 * 8**20
    assert huge.literal_size == huge.clause_size**2
    assert huge.anchor_size == huge.clause_size**20

    small = Reduction(formula, anchor_size=101, literal_size=5, clause_size=3)
    assert small.n == 189
    # 188 * 187 / 6 is 5859 and a third, and p = 3.
    assert small.threshold(6) == 5860 - 4 * 5**2 - 2 * (16 + 3) * 5 * 3 + 200 * 8**2 * 3**2


def test_an_assignment_is_read_from_the_centres_of_the_literals():
    formula = BalancedFormula.with_complements([(1, 2, 3)])
    reduction = Reduction(formula, anchor_size=1, literal_size=2, clause_size=1)
    literals = [[-1, 5], [1, 1], [2, -4], [0, 0], [3, 1], [2, 2]]  # 1, -1, 2, -2, 3, -3
    line = np.array([9, *np.ravel(literals), 9, -9])
    assert reduction.assignment(line) == [True, False, False]
    assert reduction.assignment(-line[:, None]) == [False, True, False]
    for wrong in (line[1:], np.column_stack([line, line]), line * np.nan):
        with pytest.raises(sm.InputError, match="15 finite numbers on one axis"):
            reduction.assignment(wrong)


def test_sizes_and_counts_are_checked():
    formula = BalancedFormula.with_complements([(1, 2, 3)])
    with pytest.raises(sm.InputError, match="literal_size must be a whole number"):
        Reduction(formula, anchor_size=4, literal_size=0, clause_size=2)
    reduction = Reduction(formula, anchor_size=4, literal_size=3, clause_size=2)
    with pytest.raises(sm.InputError, match="satisfied in pairs"):
        reduction.threshold(1)
    with pytest.raises(AttributeError):
        reduction.anchor_size = 5  # which would leave `sizes` stale


def test_a_graph_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr("stressmap.runtime.memory.available_bytes", lambda: 10**8)
    formula = BalancedFormula.with_complements([(1, 2, 3)])
    reduction = Reduction(formula, anchor_size=2492, literal_size=1, clause_size=1)
    with pytest.raises(sm.TooLargeError, match="2,500 nodes"):
        reduction.problem()
    with pytest.raises(sm.TooLargeError, match="2,500 nodes"):
        reduction.layout([True, True, True])
    with pytest.raises(sm.TooLargeError, match="2,500 nodes"):
        reduction.assignment(np.zeros(2500))


def test_clauses_lie_outside_literals_even_where_a_literals_shift_is_larger():
    formula = BalancedFormula.with_complements(FORMULAS[1])
    reduction = Reduction(formula, anchor_size=10, literal_size=1, clause_size=5)
    kinds = "".join(name[0] for name in reduction.starts([True] * 4))
    assert kinds == "CCCCttttattttCCCC"


def test_one_unknown_place_is_enough_to_refuse_a_line():
    reduction = Reduction(BalancedFormula.with_complements([(1, 2, 3)]), 1, 1, 1)
    with pytest.raises(sm.InputError, match="9 finite numbers"):
        reduction.assignment([*range(8), np.nan])
