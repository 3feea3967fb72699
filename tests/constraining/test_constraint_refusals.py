"""What cannot be met, or makes no sense, is refused with its cause."""

import networkx as nx
import numpy as np
import pytest

import stressmap as sm

CHAIN = nx.path_graph("abcdef", nx.DiGraph)


class Stated(sm.Constraint):
    def __init__(self, *arguments, **limits):
        self.stated = sm.Conditions(*arguments, **limits)

    def conditions(self, problem, dim):
        return [self.stated]


def named(error):
    return {node for node in CHAIN if repr(node) in str(error.value)}


def test_a_cycle_of_separations_names_its_nodes_alone():
    with pytest.raises(sm.InputError, match="contradict each other") as error:
        sm.layout(CHAIN, constraints=[sm.Flow(), sm.Separation("b", "d", "y", -0.9)])
    assert named(error) == set("bcd")
    sm.layout(CHAIN, constraints=[sm.Flow(), sm.Separation("b", "d", "y", -1)])


def test_pins_against_a_flow():
    with pytest.raises(sm.InputError, match="constraints and pins on") as error:
        sm.layout(CHAIN, constraints=[sm.Flow()], pinned={"c": (0, 0), "e": (0, -0.9)})
    assert named(error) == set("cde")


def test_rings_against_a_separation():
    with pytest.raises(sm.InputError, match="Radial and Separation") as error:
        sm.layout(CHAIN, constraints=[sm.Radial("a"), sm.Separation("b", "c", "x", 4)])
    assert set("bc") <= named(error) <= set("abc")


def test_pins_across_groups():
    pins = {"a": (0, 0), "b": (2, 2), "e": (0, 2), "f": (2, 0)}
    with pytest.raises(sm.InputError, match="no map was found") as error:
        sm.layout(CHAIN, constraints=[sm.Groups([1, 1, None, None, 2, 2])], pinned=pins)
    assert named(error) == set("abef")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sm.Flow("down"), "axis is 'down'"),
        (lambda: sm.Flow("z"), "2-D map has no axis 'z'"),
        (lambda: sm.Flow(gap=-1), "gap must be 0 or more"),
        (lambda: sm.Radial(), "one of center, radii and by"),
        (lambda: sm.Radial("q"), "center is 'q', which is not a node"),
        (lambda: sm.Radial(radii=[1, 2, 3, 4, 5, -1]), "-1 for node 'f'.* 0 or more"),
        (lambda: sm.Radial(by=[1, 2, "high", 4, 5, 6]), "'high' for node 'c'"),
        (lambda: sm.Radial(by=[np.nan] * 6), "by has no value for any node"),
        (lambda: sm.Groups([1] * 6, margin=-1), "margin must be 0 or more"),
        (lambda: sm.Groups("team"), "no attribute 'team'"),
        (lambda: sm.Groups([1, 2]), "2 values for 6 nodes"),
        (lambda: sm.Separation("a", "b", "x", np.nan), "finite number"),
        (lambda: sm.Separation("a", "a", "x", 1), "on 'a' contradict"),
        (lambda: "flow", "objects such as Flow"),
        (lambda: Stated([[9]], lambda at: at[0], least=0), "row numbers below 6"),
        (lambda: Stated([[1]], lambda at: at[0], least=1, most=0), "no value lies between"),
        (lambda: Stated([[1]], lambda at: at, least=0), "measure must give values of shape"),
    ],
)
def test_bad_constraints(make, message):
    with pytest.raises(sm.InputError, match=message):
        sm.layout(CHAIN, constraints=[make()])


def test_inputs_that_do_not_suit():
    with pytest.raises(sm.InputError, match="needs a directed graph"):
        sm.layout(nx.path_graph(3), constraints=[sm.Flow()])
    with pytest.raises(sm.InputError, match="up to 20,000 nodes"):
        sm.layout(nx.path_graph(20_001), constraints=[sm.Radial(0)])
    with pytest.raises(sm.InputError, match="501 classes"):
        sm.layout(nx.path_graph(501), constraints=[sm.Groups(range(501))])


@pytest.mark.filterwarnings("ignore::stressmap.Note")
@pytest.mark.parametrize("n", [0, 1, 2])
def test_the_smallest_graphs(n):
    wanted = [sm.Flow(), sm.Groups(range(n)), sm.Radial(radii=[1] * n)]
    coords = sm.layout(nx.path_graph(n, nx.DiGraph), constraints=wanted).coords
    np.testing.assert_allclose(np.linalg.norm(coords, axis=1), np.ones(n))


def test_a_condition_that_no_place_meets_is_refused_with_how_far_off_it_is():
    never = Stated([[0], [1]], lambda at: np.ones(at.shape[1]), least=[0, 3])
    with pytest.raises(sm.InputError, match=r"constraints on 'b'; .* breaks Stated by 2$"):
        sm.layout(CHAIN, effort="fast", constraints=never)


def test_more_nodes_allow_fewer_classes():
    problem = sm.Problem.from_graph(nx.empty_graph(5000))
    with pytest.raises(sm.TooLargeError, match="at most 400 can be kept apart"):
        sm.Groups(np.arange(5000) % 401).conditions(problem, dim=2)


@pytest.mark.parametrize("nodes", [[0, 1], [[0.0], [1.0]]], ids=["flat", "fractions"])
def test_the_nodes_of_conditions_are_a_table_of_whole_numbers(nodes):
    with pytest.raises(sm.InputError, match="nodes must be row numbers"):
        sm.layout(CHAIN, constraints=Stated(nodes, lambda at: at[0], least=0))
