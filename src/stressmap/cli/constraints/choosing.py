"""From the flags that shape a map to its constraints."""

from dataclasses import replace
from typing import Any

from ...columns.choosing import find_column
from ...constraining import Constraint, Flow, Groups, Radial
from ...errors import InputError
from ...nodes.values import NodeAttributes
from ...problem import Problem
from ...problem.variants import with_provenance


def chosen_constraints(flags: dict[str, Any], problem: Problem) -> list[Constraint]:
    constraints: list[Constraint] = []
    if _asks_for_flow(flags):
        constraints.append(Flow(flags["flow_axis"] or "y", flags["flow_gap"]))
    if flags["focus"] is not None:
        constraints.append(Radial(center=flags["focus"]))
    if flags["radii"] is not None:
        constraints.append(Radial(radii=_attribute(problem, flags["radii"])))
    if flags["rings_by"] is not None:
        constraints.append(Radial(by=_attribute(problem, flags["rings_by"])))
    if flags["keep_together"] is not None:
        constraints.append(Groups(_attribute(problem, flags["keep_together"]), flags["margin"]))
    elif flags["margin"] is not None:
        raise InputError("--margin applies only with --keep-together")
    is_placed = flags["radii"] is not None or flags["rings_by"] is not None
    if flags.get("align") is not None and (is_placed or _asks_for_flow(flags)):
        raise InputError("--align would undo the constraints; start from that map with --init")
    return constraints


def directed_for_flow(flags: dict[str, Any], problem: Problem) -> Problem:
    """A flow says of a list of edges that it is directed, as --directed does."""
    links = problem.provenance.links
    if links is None or not links.may_be_directed or not _asks_for_flow(flags):
        return problem
    reading = {**problem.provenance.reading, "directed": True}
    return with_provenance(problem, links=replace(links, directed=True), reading=reading)


def _asks_for_flow(flags: dict[str, Any]) -> bool:
    return flags["flow"] or flags["flow_axis"] is not None or flags["flow_gap"] is not None


def _attribute(problem: Problem, choice: str) -> str:
    names = list(NodeAttributes(problem))
    return names[find_column(names, choice)]
