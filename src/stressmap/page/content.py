"""Everything that the page's script needs to know about a layout, or about a series of them.

A single map is a series of one step. A row is one node at one step.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, groups_by_size
from ..diagnosing import Diagnosis, diagnose
from ..diagnosing.findings import Shepard, met_bounds
from ..errors import counted
from ..problem import Problem
from ..solving.estimates import quickly_scored
from ..solving.result import Layout
from ..style.description import Style
from ..style.labels import choose_labels, most_labelled, one_line
from ..style.plane import TILT, TURN
from .columns import color_content
from .looks import edge_content, look_content, step_look_content
from .packing import packed, packed_indices
from .space import Space

# Pairs in the Shepard diagram: enough that each node has some of its own to mark there.
PAIRS_PER_NODE = 10
LEAST_PAIRS = 30_000
# More would make the page larger and slower, which benchmarks/page.py measures.
MOST_PAIRS = 300_000
# The points along the diagram's fitted curve, under interval or ordinal scaling.
TARGET_POINTS = 200
# Below this stress the errors are rounding noise.
PERFECT_STRESS = 1e-7
# Each nearest item on a card adds an index for every item to the file.
NEAREST = 5
# Every distance is looked at, so the time grows with the square of this.
MOST_ITEMS = 10_000


class Step(NamedTuple):
    layout: Layout
    style: Style


def page_content(whole: Step, steps: Sequence[Step], ids: Array | None) -> dict[str, Any]:
    """`whole` has the rows of all steps. In a series, `ids` say which node each row is."""
    style = whole.style
    space = Space.around(style.coords)
    problems = [step.layout.problem for step in steps]
    pairs = min(max(PAIRS_PER_NODE * len(style.coords), LEAST_PAIRS), MOST_PAIRS)
    looks = look_content(whole.layout.problem, style, [step.style for step in steps], space.unit)
    contents = []
    errors = []
    for layout, own in steps:
        problem = layout.problem
        # The pairs are shared out among the steps, so that a long series stays a small file.
        found = diagnose(
            replace(layout, problem=quickly_scored(problem)), pairs=max(pairs // len(steps), 1)
        )
        errors.append(_relative_errors(found))
        contents.append(
            {
                "name": own.title,
                "summary": _summary(layout, own),
                "caption": own.caption,
                "nearest": packed_indices(nearest_items(problem)),
                "priority": packed_indices(own.nodes.importance),
                "shepard": _shepard_content(found),
                **_label_content(problem, own.options.labels),
                **edge_content(problem, own),
                **step_look_content(own, is_shaped=looks["isShaped"]),
                **space.step_content(own),
            }
        )
    test = style.options.test
    return {
        "steps": contents,
        "ids": None if ids is None else packed_indices(ids),
        "title": style.title,
        "tests": [] if test is None else list(test.captions),
        "axisTitles": style.axis_titles,
        "angles": [TURN, TILT],
        **looks,
        **space.content(whole.layout.coords, style, [step.style for step in steps]),
        **color_content(whole.layout, style, problems, np.concatenate(errors)),
    }


def _summary(result: Layout, style: Style) -> str:
    axes = f"{result.dim}-D"
    if style.options.axes is not None:
        axes = f"axes {', '.join(map(str, style.options.axes))} of {result.dim}"
    about = "about " if result.estimated else ""
    return f"{result.problem.describe()}; {axes}, stress {about}{result.stress:.3g}"


def _label_content(problem: Problem, labels: Any) -> dict[str, Any]:
    """A caption replaces a label on the map: None keeps the label, and "" shows nothing."""
    names = [str(label) for label in problem.labels]
    # The page can switch labels on, so it needs their texts even if it starts without them.
    wanted = True if labels is None or labels is False else labels
    chosen = choose_labels(problem, wanted)
    assert chosen is not None
    shown = chosen.texts
    captions = [
        None if text == name or text == one_line(name) else text
        for text, name in zip(shown, names, strict=True)
    ]
    cuts = {node: short for node, short in enumerate(chosen.short) if short != shown[node]}
    return {
        "labels": names,
        "captions": None if captions.count(None) == problem.n else captions,
        "shortLabels": cuts,
        "showsLabels": None if labels is None else labels is not False,
        "labelledUpTo": most_labelled(shown),
    }


def _relative_errors(found: Diagnosis) -> Array:
    """Each node's energy, as a multiple of the mean."""
    energies = found.point_energy
    if found.layout.stress < PERFECT_STRESS or not 0 < energies.sum() < np.inf:
        return np.zeros(len(energies))
    return energies / energies.sum() * len(energies)


def _shepard_content(found: Diagnosis) -> dict[str, Any]:
    """Distances are shares of their axis, whose lengths are the `units`."""
    problem = found.layout.problem
    # A bound that is met has no error, though it would lie far from the line.
    is_met = met_bounds(found.layout, found.shepard)
    pairs = Shepard(*(column[~is_met] for column in found.shepard))
    count = len(pairs.first)
    across = float(pairs.distances.max(initial=0)) or 1.0
    up = float(max(pairs.drawn.max(initial=0), pairs.fitted.max(initial=0))) or 1.0
    target = np.column_stack((pairs.distances / across, pairs.fitted / up))
    if problem.scaling == "ratio":
        target = np.array([(0, 0), (1, across / up)])
    elif problem.components > 1:  # each has a curve of its own
        target = target[:0]
    elif count > TARGET_POINTS:
        target = target[np.linspace(0, count - 1, TARGET_POINTS).astype(int)]
    sizes = np.bincount(problem.objective.membership)
    facts = [f"Stress-1 {found.stress1:.3g}"]
    if not np.isnan(found.rank_correlation):
        facts.append(f"rank correlation {found.rank_correlation:.3f}")
    total = int(sizes @ (sizes - 1)) // 2
    if is_met.any():
        facts.append(f"without {counted(int(is_met.sum()), 'bound')} that the map meets")
    elif count < total:
        facts.append(f"{count:,} of {total:,} pairs")
    return {
        "first": packed_indices(pairs.first),
        "second": packed_indices(pairs.second),
        "distances": packed(pairs.distances / across, "float32"),
        "drawn": packed(pairs.drawn / up, "float32"),
        "units": [across, up],
        "target": target.round(5).tolist(),
        "summary": ", ".join(facts),
    }


def nearest_items(problem: Problem) -> Array:
    """Each item's nearest others by the input's distances, which a map can only approximate.

    (n, NEAREST) row numbers, nearest first. An item with too few fills up with itself.
    """
    if problem.edges is not None or not 0 < problem.n <= MOST_ITEMS:
        return np.empty((0, NEAREST), np.intp)
    nearest = np.repeat(np.arange(problem.n)[:, None], NEAREST, axis=1)
    for groups in groups_by_size(problem.objective.membership):
        count = min(NEAREST, groups.shape[1] - 1)
        if count == 0:
            continue
        for nodes in groups:
            source = problem.objective.source.subset(nodes).without_bounds().in_memory()
            for batch in source.batches():
                found = _nearest_columns(source.rows(batch).distances, batch, count)
                nearest[nodes[batch], :count] = nodes[found]
    return nearest


def _nearest_columns(distances: Array, own: Array, count: int) -> Array:
    """Each row's `count` nearest columns, with its `own` column where too few are known."""
    distances = np.where(distances >= 0, distances, np.inf)
    rows = np.arange(len(own))[:, None]
    distances[rows, own[:, None]] = np.inf
    # Sorted by number first, so that ties are listed in the input's order.
    columns = np.sort(np.argpartition(distances, count - 1)[:, :count])
    columns = columns[rows, np.argsort(distances[rows, columns], kind="stable")]
    return np.where(distances[rows, columns] < np.inf, columns, own[:, None])
