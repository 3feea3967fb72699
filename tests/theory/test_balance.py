"""Lemmas 12 and 13, against brute force, minimum cuts and local search."""

import doctest
from collections import Counter
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

import stressmap as sm
from stressmap.theory import BalancedFormula, Reduction, balance, balancing
from stressmap.theory.splitting import expander_edges, terminal_graph

# Over so few variables, many instances have one that occurs often enough to get an expander.
LITERALS = st.sampled_from([1, -1, 2, -2, 3, -3, 5, -5])
# Short clauses, repeats, a variable with its negation, and the unused variable 4 all come up.
INSTANCES = st.lists(st.lists(LITERALS, min_size=1, max_size=3), min_size=1, max_size=8)
# For NumPy, which draws the long assignments.
SEEDS = st.integers(0, 2**32 - 1)


def broken(clauses, assignment):
    count = 0
    for clause in clauses:
        values = [bool(assignment[abs(literal) - 1]) != (literal < 0) for literal in clause]
        count += any(values) and not all(values)
    return count


def broken_in_formula(balanced, assignment):
    return len(balanced.formula.clauses) - balanced.formula.satisfied(assignment)


def assignments(variables):
    return product([False, True], repeat=variables)


def assert_back_keeps_its_promise(balanced, assignment):
    allowed = balanced.back_factor * broken_in_formula(balanced, assignment)
    assert broken(balanced.clauses, balanced.back(assignment)) <= allowed


def cheapest_cut(vertices, edges, fixed):
    """The size of a minimum cut that gives the `fixed` vertices their sides, and all the sides."""
    source = vertices
    sink = vertices + 1
    arcs = [(u, v, 1) for u, v in edges] + [(v, u, 1) for u, v in edges]
    for vertex, side in fixed.items():
        arcs.append((source, vertex, len(edges) + 1) if side else (vertex, sink, len(edges) + 1))
    tails, heads, capacities = np.array(arcs, dtype=np.int32).T
    network = coo_array((capacities, (tails, heads)), shape=(vertices + 2, vertices + 2)).tocsr()
    result = maximum_flow(network, source, sink)
    reached = breadth_first_order(network - result.flow > 0, source, return_predecessors=False)
    return result.flow_value, np.isin(np.arange(vertices), reached)


@pytest.mark.parametrize("width", [2, 3, 6, 7, 8, 12, 17])
def test_the_expander_is_that_of_margulis_gabber_and_galil(width):
    expected = nx.margulis_gabber_galil_graph(width)
    expected.remove_edges_from(list(nx.selfloop_edges(expected)))
    edges = [(divmod(u, width), divmod(v, width)) for u, v in expander_edges(width)]
    assert Counter(map(frozenset, edges)) == Counter(map(frozenset, expected.edges()))
    laplacian = nx.laplacian_matrix(nx.MultiGraph(edges)).toarray()
    assert np.linalg.eigvalsh(laplacian)[1] >= 8 - 5 * 2**0.5


def test_the_graph_has_the_degrees_and_the_size_that_the_factors_rest_on():
    for terminals in range(6, 100):
        vertices, edges = terminal_graph(terminals)
        degrees = np.bincount(np.ravel(edges))
        assert len(degrees) == vertices
        assert (degrees[:terminals] == 5).all()
        assert degrees.max() <= 9
        assert len({v for u, v in edges if u < terminals}) == 5 * terminals
        assert vertices - terminals <= 6.4 * terminals


@pytest.mark.parametrize("terminals", [6, 7, 8])
def test_every_cut_has_two_edges_for_each_terminal_of_the_minority(terminals):
    vertices, edges = terminal_graph(terminals)
    for sides in assignments(terminals):
        size, _ = cheapest_cut(vertices, edges, dict(enumerate(sides)))
        assert size >= 2 * min(sum(sides), terminals - sum(sides))


@pytest.mark.parametrize("terminals", [45, 500])
def test_so_do_the_cuts_of_large_graphs_between_near_and_far_terminals(terminals):
    vertices, edges = terminal_graph(terminals)
    distances = nx.shortest_path_length(nx.Graph(edges), 0)
    for order in (range(terminals), sorted(range(terminals), key=distances.get)):
        sides = {terminal: rank < terminals // 2 for rank, terminal in enumerate(order)}
        assert cheapest_cut(vertices, edges, sides)[0] >= 2 * (terminals // 2)


@given(INSTANCES)
def test_the_formula_is_balanced_and_of_linear_size(clauses):
    formula = balance(clauses).formula
    assert isinstance(formula, BalancedFormula)
    assert all(len(set(map(abs, clause))) == len(clause) == 3 for clause in formula.clauses)
    counts = Counter(literal for clause in formula.clauses for literal in clause)
    assert counts == {sign * v: 3 for v in range(1, formula.variables + 1) for sign in (1, -1)}
    complements = [tuple(-literal for literal in clause) for clause in formula.clauses]
    assert Counter(complements) == Counter(formula.clauses)
    occurrences = Counter(abs(literal) for clause in clauses for literal in clause).values()
    assert len(formula.clauses) <= sum(d * (12 if d <= 5 else 564) for d in occurrences)
    assert balance(clauses).formula.clauses == formula.clauses


@pytest.mark.parametrize(("occurrences", "most_each"), [(5, 12), (6, 564), (10, 564), (100, 564)])
def test_the_size_is_near_its_bound_for_one_variable(occurrences, most_each):
    size = len(balance([(1,)] * occurrences).formula.clauses)
    assert 0.75 * most_each * occurrences < size <= most_each * occurrences


@given(INSTANCES)
def test_forward_multiplies_the_broken_clauses_by_six_and_back_undoes_it(clauses):
    balanced = balance(clauses)
    assert balanced.forward_factor == 6
    assert balanced.back_factor == Fraction(1, 6)
    used = {abs(literal) for clause in clauses for literal in clause}
    for assignment in assignments(max(used)):
        if any(value and v not in used for v, value in enumerate(assignment, start=1)):
            continue  # `back` gives an unused variable False
        carried = balanced.forward(assignment)
        assert balanced.broken(assignment) == broken(clauses, assignment)
        assert broken_in_formula(balanced, carried) == 6 * broken(clauses, assignment)
        assert balanced.back(carried) == list(assignment)


@given(INSTANCES, SEEDS)
def test_back_on_assignments_with_random_flips(clauses, seed):
    balanced = balance(clauses)
    rng = np.random.default_rng(seed)
    start = np.array(balanced.forward(rng.random(balanced.variables) < 0.5))
    for share in (1 / len(start), 0.01, 0.1, 0.5):
        assert_back_keeps_its_promise(balanced, start ^ (rng.random(len(start)) < share))


@pytest.mark.parametrize(
    "clauses",
    [[(1,)], [(1, -1)], [(1, 1)], [(1, -2, 3)], [(1, -1, 2)], [(1, 2), (-2, 3)], [(1, -1, 1)]],
    ids=str,
)
def test_back_on_every_assignment_and_the_optimum_by_brute_force(clauses):
    balanced = balance(clauses)
    least = np.inf
    for assignment in assignments(balanced.formula.variables):
        assert_back_keeps_its_promise(balanced, assignment)
        least = min(least, broken(balanced.formula.clauses, assignment))
    assert least == 6 * min(broken(clauses, each) for each in assignments(balanced.variables))


def cheat(balanced, rng):
    """Satisfy every given clause, each with its own copies, and break the fewest of the rest.

    The formula lists each replica in turn, with the given clauses first. Every other clause asks
    its first two variables to be equal, so the cheapest way is a minimum cut.
    """
    formula = balanced.formula
    replicas = np.array(formula.clauses).reshape(6, -1, 3)[:3]
    given_count = len(balanced.clauses)
    targets = rng.random(given_count) < rng.choice([0, 0.2, 0.5])
    fixed = {}
    for replica in replicas:
        for clause, target in zip(replica[:given_count], targets, strict=True):
            fixed |= {abs(literal) - 1: target == (literal > 0) for literal in clause}
    equalities = replicas[:, given_count:].reshape(-1, 3) - 1
    size, values = cheapest_cut(formula.variables, equalities[:, :2].tolist(), fixed)
    values[equalities[:, 2]] = values[equalities[:, 0]]  # the padding
    assert broken_in_formula(balanced, values) == 2 * size
    return values


@given(INSTANCES, SEEDS)
def test_back_on_the_cheapest_assignments_that_satisfy_every_given_clause(clauses, seed):
    balanced = balance(clauses)
    assert_back_keeps_its_promise(balanced, cheat(balanced, np.random.default_rng(seed)))


@pytest.mark.parametrize("agree", [1, 2, 3, 12])
@pytest.mark.parametrize("excess", [-1, 0, 1])
def test_back_when_a_rings_two_halves_want_opposite_values(agree, excess):
    balanced = balance([(1, 2)] * agree + [(1, -2)] * (agree + excess))
    rng = np.random.default_rng(0)
    for _ in range(4):
        assert_back_keeps_its_promise(balanced, cheat(balanced, rng))


@given(st.lists(st.lists(LITERALS, min_size=2, max_size=3), min_size=1, max_size=3), SEEDS)
def test_back_against_a_local_search_for_its_worst_case(clauses, seed):
    balanced = balance(clauses)
    rng = np.random.default_rng(seed)

    def slack(values):
        allowed = balanced.back_factor * broken_in_formula(balanced, values)
        return allowed - broken(clauses, balanced.back(values))

    values = cheat(balanced, rng)
    least = slack(values)
    for variable in rng.integers(len(values), size=60):
        trial = values.copy()
        trial[variable] ^= True
        trial_slack = slack(trial)
        if trial_slack <= least:
            values = trial
            least = trial_slack
    assert least >= 0


@pytest.mark.parametrize("good_replica", range(3))
def test_back_returns_the_best_replica(good_replica):
    balanced = balance([(1, 2, 3), (1, 2, 3)])
    replicas = np.array(balanced.formula.clauses).reshape(6, -1, 3)
    own = replicas[good_replica].ravel() - 1
    values = np.array(balanced.forward([True, False, True]))
    values[own] = True
    assert balanced.back(values) == [True, True, True]


def test_a_layout_solves_an_instance_that_is_not_balanced():
    balanced = balance([(1, 2), (-2, 3)])
    reduction = Reduction(balanced.formula, anchor_size=200, literal_size=2, clause_size=1)
    line = sm.layout(reduction.problem(), dim=1, restarts=32)
    assert balanced.back(reduction.assignment(line)) in ([True, True, False], [False, False, True])


def test_unused_variables_cost_nothing_and_come_back_false():
    balanced = balance([(2, -4)], variables=1000)
    assert balanced.formula.clauses == balance([(1, -2)]).formula.clauses
    assert balanced.back(balanced.forward([True] * 1000)) == [v in (1, 3) for v in range(1000)]


def test_clauses_may_be_arrays_sets_or_generators():
    expected = balance([(1, -2), (2, 3)]).formula.clauses
    assert balance(np.array([[1, -2], [2, 3]], dtype=np.int8)).formula.clauses == expected
    assert balance(iter(clause) for clause in [(1, -2), (2, 3)]).formula.clauses == expected
    assert balance([{1}]).clauses == [(1,)]


@pytest.mark.parametrize(
    ("clauses", "message"),
    [
        ([], "at least one clause"),
        (None, "clauses must be a list"),
        ("1 2 3", "clauses must be a list"),
        ({(1, 2): 3}, "clauses must be a list"),
        ([1, 2, 3], "clause 0 is 1; a clause is a list"),
        ([(1, 2), ()], r"clause 1 is \(\)"),
        ([(1, 2, 3, 4)], "one to three"),
        ([(1, 2, 0)], "nonzero"),
        ([(1, 2.5)], "whole numbers"),
        ([(True, 2)], "whole numbers"),
        ([("a", "b")], "whole numbers"),
        ([b"12"], "clause 0"),
        ([(1, 10**15)], "Number the variables from 1"),
        ([(1, 10**400)], "Number the variables from 1"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_clauses_are_checked(clauses, message):
    with pytest.raises(sm.InputError, match=message):
        balance(clauses)


@pytest.mark.parametrize("variables", [2, 3.0, "3"])
def test_the_number_of_variables_is_checked(variables):
    with pytest.raises(sm.InputError, match="variables must be a whole number of at least 3"):
        balance([(1, -3)], variables=variables)


def test_assignments_are_checked():
    balanced = balance([(1, -2)])
    for wrong in ([True] * 3, {0: False, 1: False}, {True, False}):
        with pytest.raises(sm.InputError, match="must be 2 values"):
            balanced.forward(wrong)
        with pytest.raises(sm.InputError, match="must be 2 values"):
            balanced.broken(wrong)
    with pytest.raises(sm.InputError, match="must be 3 values"):
        balanced.back([True, True])


def test_a_formula_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr("stressmap.runtime.memory.available_bytes", lambda: 10**8)
    with pytest.raises(sm.TooLargeError, match="up to 564,000 clauses"):
        balance([(1,)] * 1000)
    with pytest.raises(sm.TooLargeError, match="up to 120,000 clauses"):
        balance([(variable,) for variable in range(1, 2001)] * 5)
    with pytest.raises(sm.TooLargeError, match="10,000,000 variables needs 400 MB"):
        balance([(1,)], variables=10**7)


def test_the_examples_of_the_result_run():
    outcome = doctest.testmod(balancing)
    assert outcome.attempted
    assert not outcome.failed
