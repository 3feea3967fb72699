"""The nodes of all steps as one problem, and the constraints that each step gets from it."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..constraining import Constraint
from ..constraining.kinds.arguments import row_of
from ..constraining.saving import KINDS, NODES, PER_NODE
from ..errors import listing
from ..nodes.values import node_values
from ..problem import Problem
from ..problem.graphs import assemble
from ..problem.links import Links
from .node_ids import NodeIds


def everyone_of(problems: Sequence[Problem], node_ids: NodeIds) -> Problem:
    """The graph of the edges of all steps, with one node for each label."""
    ends = [
        node_ids.nodes[span][step_links(problem).ends]
        for problem, span in zip(problems, node_ids.spans, strict=True)
    ]
    return graph_of(node_ids.labels, Links(np.concatenate(ends)))


def step_links(problem: Problem) -> Links:
    no_edges = np.empty((0, 2), np.intp)
    return problem.provenance.links or Links(no_edges if problem.edges is None else problem.edges)


def graph_of(labels: list[Hashable], links: Links) -> Problem:
    parsed = assemble(labels, links, values=None, inverted=False)
    return Problem(**parsed.finished("graph", weighting=None, node_weights=None, attributes=None))


def by_step(
    constraint: Constraint, problems: Sequence[Problem], node_ids: NodeIds, everyone: Problem
) -> list[Constraint | None]:
    """The constraint as it applies to each step, or None where a node that it names is absent."""
    arguments = vars(constraint) if type(constraint) in KINDS.values() else {}
    named = [(name, arguments.get(name)) for name in NODES]
    nodes = [row_of(name, label, everyone) for name, label in named if label is not None]
    shared = {}
    for name in PER_NODE:
        option = arguments.get(name)
        if option is not None and _is_for_all_steps(option, problems):
            shared[name] = node_values(everyone, name, option).items

    steps: list[Constraint | None] = []
    for span in node_ids.spans:
        own = node_ids.nodes[span]
        values = {name: [items[node] for node in own.tolist()] for name, items in shared.items()}
        if not len(own) or not np.isin(nodes, own).all():
            steps.append(None)
        else:
            steps.append(replace(constraint, **values) if values else constraint)  # type: ignore[type-var]
    return steps


def _is_for_all_steps(option: Any, problems: Sequence[Problem]) -> bool:
    """An attribute is each step's own, but communities are found once, so that a node keeps its."""
    if not isinstance(option, str):
        return True
    is_derived = all(own.edges is not None and option not in own.attributes for own in problems)
    return option == "community" and is_derived


def note_on_absences(
    constraint: Constraint,
    steps: list[Constraint | None],
    node_ids: NodeIds,
    names: Sequence[Hashable],
) -> tuple[str, ...]:
    sizes = np.bincount(node_ids.steps, minlength=len(names))
    left_out = [
        name for name, own, size in zip(names, steps, sizes, strict=True) if size and own is None
    ]
    if not left_out:
        return ()
    kind = type(constraint).__name__
    return (f"{kind} is left out where a node that it names is absent: at {listing(left_out, 5)}",)
