"""The entry points that join several layers."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias, get_args

import numpy as np

from .adjusting.overlaps import (
    checked_sizes,
    graphviz_sizes,
    means_degree,
    require_separable,
    separate,
)
from .aliases import (
    DistanceMatrix,
    Effort,
    Executor,
    Graph,
    Kind,
    Loss,
    Path,
    PerNode,
    Positions,
    Scaling,
    Seed,
    SparseMatrix,
    Table,
    Ties,
)
from .arrays import Array
from .constraining import Constraint
from .constraining.system import checked_constraints
from .errors import InputError, note, one_of, whole_number
from .formats import read
from .methods import MethodChoice, resolve
from .methods.auto.all_pairs import checked_effort
from .methods.core.task import Anchors
from .placing import locate, newcomers
from .placing.choosing import locate_lazily, locate_rows
from .placing.files import read_newcomers
from .problem import Problem
from .problem.matrices import is_distance_matrix
from .problem.variants import RATIO, scaling_notes, with_scaling
from .refining.clustered import checked_clusters
from .refining.pipeline import Model, Settings, checked, lay_out, lay_out_many, naming
from .runtime.job import start_job
from .runtime.progress import Callback
from .runtime.seeds import random_entropy
from .solving import Layout
from .solving.position_files import load_stored, read_positions
from .solving.positions import partial_positions
from .solving.result import check_follow_up, require_layout
from .solving.scoring import FROM_COORDS, as_layout, score

Input: TypeAlias = Problem | Path | Graph | SparseMatrix | DistanceMatrix
NewItems: TypeAlias = (
    Path | Table | Graph | Problem | Mapping[Hashable, Any] | Iterable[tuple[Hashable, ...]]
)


def layout(
    data: Input,
    dim: int = 2,
    method: MethodChoice = "auto",
    *,
    effort: Effort = "normal",
    restarts: int | None = None,
    seed: Seed = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: bool | Callback | None = None,
    init: Layout | Positions | Path | None = None,
    pinned: Layout | Positions | Path | None = None,
    constraints: Constraint | Iterable[Constraint] | None = None,
    scaling: Scaling = RATIO,
    ties: Ties = "primary",
    loss: Loss = "squared",
    clusters: float = 0,
    executor: Executor | None = None,
) -> Layout:
    """Find coordinates whose distances match the input's as well as possible.

    This minimises the energy, which is the sum over pairs of w * (drawn distance - d) ** 2. For a
    graph, d is the length of a shortest path and w is by default 1 / d ** 2, which is Kamada and
    Kawai's energy. For other input w is by default 1, which is metric MDS. Components are laid
    out one by one, and packed side by side.

    Parameters
    ----------
    data : Problem, path, graph or DistanceMatrix
        A graph is one of networkx, igraph or rustworkx, or a SciPy sparse adjacency matrix, and
        its edges have length 1. A DistanceMatrix is scikit-bio's. For an array, a DataFrame, edge
        lengths or other weights, build a `Problem` first.
    dim : int, default 2
        The number of axes.
    method : str, Method or list of them, default "auto"
        A name such as "sgd" or "greedy", or an object from `stressmap.methods`. Those of a list
        run one after another.
    effort : {"fast", "normal", "best"}, default "normal"
        How hard "auto" and "sparse" work.
    restarts : int, optional
        The number of independent runs, 1 by default. Each component keeps its best.
    seed : int, numpy.random.Generator or None, default 0
        It fixes the random choices, and None takes new ones. The result's `seed` repeats them.
    threads : int, optional
        How many threads to use: by default, one for each core. It never changes the result.
    time_limit : float, optional
        Seconds after which the best layout so far is returned.
    progress : bool or callable, optional
        True for a bar, or a function that takes a `Progress`. It is called on the caller's
        thread, and may return False to get the best layout so far.
    init : Layout, array-like of shape (n, dim), mapping, DataFrame or path, optional
        Where some or all nodes start. An array is matched by row, and the others by label. The
        result stays in this frame.
    pinned : Layout, array-like of shape (n, dim), mapping, DataFrame or path, optional
        Where some nodes must end, in the input's units. A NaN coordinate leaves that axis free.
    constraints : Constraint or list of them, optional
        What the map must meet exactly, such as `Flow()`, `Radial(center)`, `Groups(by)` and
        `Separation(a, b, axis, gap)`. They take up to 20,000 nodes.
    scaling : {"ratio", "interval", "ordinal"}, default "ratio"
        What the map must keep of the distances: their ratios, their differences, or only their
        order, which is non-metric MDS.
    ties : {"primary", "secondary"}, default "primary"
        With ordinal scaling, equal distances may be drawn unequal ("primary") or not.
    loss : {"squared", "robust"}, default "squared"
        With "robust", distances that disagree with all the others are set aside, and the result's
        `outliers` names them. It takes up to 12.5 million known pairs.
    clusters : float, default 0
        From 0 to 1: how far the map favours keeping neighbours together over true distances. 0.5
        shows the groups of a network or of embeddings, and widens the gaps between them on purpose.
    executor : concurrent.futures.Executor or Dask client, optional
        Runs the restarts, the components and the greedy scheme's prefixes. It never changes the
        result.

    Returns
    -------
    Layout
        The coordinates, in the input's row order and units, with their energy and stress.

    Raises
    ------
    InputError
        If the input or an argument is bad, or the constraints cannot be met.
    TooLargeError
        If the job would not fit in memory.

    Warns
    -----
    Note
        If the input leaves the map open, or the stress hides an error.

    See Also
    --------
    Problem : Says what the distances and weights are.
    diagnose : Where the map is wrong.
    certify : How near the best possible it is.

    References
    ----------
    .. [1] T. Kamada and S. Kawai, "An algorithm for drawing general undirected graphs",
       Information Processing Letters 31, 1989.
    .. [2] J. B. Kruskal, "Multidimensional scaling by optimizing goodness of fit to a nonmetric
       hypothesis", Psychometrika 29, 1964.
    .. [3] E. Demaine, A. Hesterberg, F. Koehler, J. Lynch and J. Urschel, "Multidimensional
       Scaling: Approximation and Complexity", ICML 2021.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> result = sm.layout(nx.cycle_graph(6))
    >>> result.coords.shape
    (6, 2)
    >>> round(result.stress, 2)
    0.14

    A triangle from its sides, with two corners pinned:

    >>> sides = sm.Problem.from_distances([[0, 3, 4], [3, 0, 5], [4, 5, 0]], labels=["a", "b", "c"])
    >>> result = sm.layout(sides, pinned={"a": (0, 0), "b": (3, 0)})
    >>> abs(result.to_dict()["c"]).round(2).tolist()
    [0.0, 4.0]
    """
    settings = settings_of(dim, method, effort, restarts, seed)
    model = model_of(data, scaling, ties, loss, constraints, clusters)
    if init is not None or pinned is not None:
        # A start may name nodes that are gone, but a pin on an unknown node is a mistake.
        anchors = Anchors(
            start=positions("init", init, model.problem, settings.dim, allow_unknown=True),
            pins=positions("pinned", pinned, model.problem, settings.dim, allow_unknown=False),
        )
        model = model._replace(anchors=anchors)
    model = checked(model, settings)
    with start_job(threads, progress, time_limit, executor) as job:
        result = lay_out(model, settings, job)
    return _finished(result, model, settings, time_limit)


def layout_many(
    inputs: Iterable[Input],
    dim: int = 2,
    method: MethodChoice = "auto",
    *,
    effort: Effort = "normal",
    restarts: int | None = None,
    seed: Seed = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: bool | Callback | None = None,
    constraints: Constraint | Iterable[Constraint] | None = None,
    scaling: Scaling = RATIO,
    ties: Ties = "primary",
    loss: Loss = "squared",
    clusters: float = 0,
    executor: Executor | None = None,
) -> list[Layout]:
    """Lay out many inputs with the same settings, spread over threads or an executor.

    Parameters
    ----------
    inputs : iterable of Problem, path, graph or DistanceMatrix
        Each as for `layout`.
    dim : int, default 2
        The number of axes.
    method : str, Method or list of them, default "auto"
        As in `layout`.
    effort : {"fast", "normal", "best"}, default "normal"
        How hard "auto" and "sparse" work.
    restarts : int, optional
        The number of independent runs for each input, 1 by default.
    seed : int, numpy.random.Generator or None, default 0
        Every input gets the same seed, which fixes the random choices. None takes new ones.
    threads : int, optional
        How many threads to use: by default, one for each core. It never changes the result.
    time_limit : float, optional
        Seconds, for all inputs together, after which the best layouts so far are returned.
    progress : bool or callable, optional
        As in `layout`, for all inputs together.
    constraints : Constraint or list of them, optional
        What each map must meet, as in `layout`.
    scaling : {"ratio", "interval", "ordinal"}, default "ratio"
        What the maps must keep of the distances, as in `layout`.
    ties : {"primary", "secondary"}, default "primary"
        With ordinal scaling, equal distances may be drawn unequal ("primary") or not.
    loss : {"squared", "robust"}, default "squared"
        As in `layout`.
    clusters : float, default 0
        As in `layout`.
    executor : concurrent.futures.Executor or Dask client, optional
        Runs batches of the inputs. It never changes the result.

    Returns
    -------
    list of Layout
        What `layout` gives for each input, in their order.

    Raises
    ------
    InputError
        If any input is bad. The message gives its index.

    See Also
    --------
    layout : For one input.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> results = sm.layout_many([nx.path_graph(4), nx.cycle_graph(6)])
    >>> [round(result.stress, 2) for result in results]
    [0.0, 0.14]
    """
    settings = settings_of(dim, method, effort, restarts, seed)
    if isinstance(inputs, str) or hasattr(inputs, "edges") or not isinstance(inputs, Iterable):
        raise InputError("layout_many takes a list of inputs; for one, use layout")
    constraints = checked_constraints(constraints)
    models = []
    names = []
    for index, data in enumerate(inputs):
        names.append(f"input {index}")
        with naming(names[-1]):
            model = model_of(data, scaling, ties, loss, constraints, clusters)
            models.append(checked(model, settings))
    with start_job(threads, progress, time_limit, executor) as job:
        results = lay_out_many(models, names, settings, job)
    return [
        _finished(result, model, settings, time_limit)
        for result, model in zip(results, models, strict=True)
    ]


def settings_of(
    dim: int, method: MethodChoice, effort: Effort, restarts: int | None, seed: Seed
) -> Settings:
    chosen = resolve(method).at_effort(checked_effort(effort))
    efforts = [step.get("effort", step.get("level")) for step in chosen.parameters()]
    return Settings(
        dim=whole_number("dim", dim),
        method=chosen,
        effort=effort,
        restarts=restarts,
        seed=random_entropy(seed),
        is_effort_used=effort in efforts,
    )


def model_of(
    data: Input, scaling: str, ties: str, loss: str, constraints: Any, clusters: float = 0
) -> Model:
    problem = as_problem(data)
    return Model(
        problem=with_scaling(problem, scaling, ties),
        loss=one_of("loss", loss, get_args(Loss)),
        constraints=checked_constraints(constraints),
        notes=scaling_notes(problem, scaling),
        clusters=checked_clusters(clusters),
    )


def as_problem(data: Any) -> Problem:
    if isinstance(data, str | os.PathLike):
        return read(data)
    if isinstance(data, Problem):
        return data
    if is_distance_matrix(data):
        return Problem.from_distances(data)
    return Problem.from_graph(data)


def _finished(result: Layout, model: Model, settings: Settings, time_limit: float | None) -> Layout:
    """Warn of the notes, here in the caller's process, and record the settings."""
    notes = model.notes + result.notes
    for message in notes:
        note(message)
    recorded = {
        "effort": settings.effort,
        "restarts": settings.restarts,
        "time_limit": time_limit,
        "steps": settings.method.parameters(),
    }
    return replace(result, settings=recorded, notes=notes)


def positions(name: str, given: Any, problem: Problem, dim: int, *, allow_unknown: bool) -> Array:
    if given is None:
        return np.full((problem.n, dim), np.nan)
    if isinstance(given, str | os.PathLike):
        return read_positions(given, problem, dim, allow_unknown=allow_unknown)
    return partial_positions(name, given, problem.labels, dim, allow_unknown=allow_unknown)


def from_coords(
    data: Input,
    coords: Layout | Positions | Path,
    *,
    rescale: bool = False,
    scaling: Scaling | None = None,
    ties: Ties | None = None,
    threads: int | None = None,
) -> Layout:
    """Make a Layout of any tool's map, to plot it, diagnose it, or place new items on it.

    Parameters
    ----------
    data : Problem, path, graph or DistanceMatrix
        What the map was made from, as for `layout`.
    coords : array-like of shape (n, dim), mapping, DataFrame, Layout or path
        A position for every node. An array is matched by row, and the others by label.
    rescale : bool, default False
        Whether to give the coordinates their best overall size. Without it, the stress of a tool
        that does not keep the input's units says little. Trustworthiness does not depend on it.
    scaling : {"ratio", "interval", "ordinal"}, optional
        What the map is judged by, as in `layout`. By default the problem's own.
    ties : {"primary", "secondary"}, optional
        As in `layout`, and by default the problem's own.
    threads : int, optional
        How many threads to use: by default, one for each core. It never changes the result.

    Returns
    -------
    Layout
        With a copy of the coordinates, their energy and stress, and the method "given".

    See Also
    --------
    diagnose : Its trustworthiness and its Shepard diagram.
    score : Only the energy and the stress.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> ring = nx.cycle_graph(30)
    >>> theirs = sm.from_coords(ring, nx.circular_layout(ring), rescale=True)
    >>> round(theirs.stress, 2), round(sm.diagnose(theirs).trustworthiness, 2)
    (0.13, 1.0)
    """
    problem = as_problem(data)
    problem = with_scaling(problem, scaling or problem.scaling, ties or problem.ties)
    if isinstance(coords, str | os.PathLike):
        coords = load_stored(coords, problem.labels).for_all(problem)
    result = as_layout(problem, coords, threads)
    if rescale:
        scale = score(problem, result.coords, rescale=True, threads=threads).scale
        result = as_layout(problem, scale * result.coords, threads)
    return replace(result, coords=result.coords.copy(), settings={FROM_COORDS: True})


def place(
    result: Layout,
    new: NewItems,
    *,
    kind: Kind | None = None,
    threads: int | None = None,
    progress: bool | Callback | None = None,
    executor: Executor | None = None,
) -> Array:
    """Put new items on a finished map, each at its own best place. The map does not change.

    On a map that shows clusters, that place is among the item's nearest neighbours. A map of
    `from_coords` gets whichever rule puts its own items back better.

    Parameters
    ----------
    result : Layout
        The map.
    new : array-like, DataFrame, mapping, edges, graph, Problem or path
        The new items. Unless it is a path, its form depends on what the map was made from:

        points
            A table with the same features. A DataFrame's columns are matched by name.
        distances, similarities
            A row for each new item and a column for each old one, with NaN where unknown; a
            DataFrame with some old labels as columns; or {new: {old: value}}. A distance may be
            a bound, written as text such as ">4".
        rectangle
            Likewise, with a column for each of its columns.
        graph
            Edges as (a, b) or (a, b, length), {new: neighbours}, a graph, or a Problem. Nodes
            that are not on the map are the new ones, in order of appearance.
    kind : str, optional
        What `new` holds: by default the map's own kind. Any map also takes "distances".
    threads : int, optional
        How many threads to use: by default, one for each core. It never changes the result.
    progress : bool or callable, optional
        True for a bar, or a function that takes a `Progress`.
    executor : concurrent.futures.Executor or Dask client, optional
        Places chunks of an array's rows.

    Returns
    -------
    ndarray of shape (new items, dim)
        A Dask array gives a Dask array, unless there is an `executor` to compute it.

    See Also
    --------
    layout : With `init=result`, it lets the old items move too.

    Examples
    --------
    >>> import numpy as np
    >>> import stressmap as sm
    >>> result = sm.layout(sm.Problem.from_points([[0, 0], [6, 0], [0, 8]]))
    >>> centre = sm.place(result, [[3, 4]])
    >>> np.linalg.norm(result.coords - centre, axis=1).round(2).tolist()
    [5.0, 5.0, 5.0]
    """
    require_layout(result)
    check_follow_up("placing", result)
    with start_job(threads, progress, executor=executor) as job:
        if type(new).__module__.startswith("dask.array"):
            coords = locate_lazily(result, new, kind, job)
            return coords if executor is None else coords.compute(scheduler=executor)
        are_edges = (kind or result.problem.kind) == "graph"
        if isinstance(new, np.ndarray) and new.ndim == 2 and not are_edges:
            return locate_rows(result, new, kind, job)
        if isinstance(new, str | os.PathLike):
            return locate(result, read_newcomers(new, result.problem, kind), job)
        return locate(result, newcomers(result.problem, new, kind), job)


def remove_overlaps(
    result: Layout,
    sizes: float | tuple[float, ...] | PerNode | None = None,
    *,
    progress: bool | Callback | None = None,
) -> Layout:
    """Move nodes apart until none overlap, at a local minimum of the squared movement.

    Parameters
    ----------
    result : Layout
        A map of up to 20,000 nodes. Its pinned nodes stay where they are, and it goes on
        meeting its constraints.
    sizes : float, tuple, sequence, mapping or str, optional
        In the map's units. A number is the diameter of discs, and a tuple the (width, height) of
        boxes. A sequence, a mapping by label or an attribute's name gives either for each node.
        "degree" gives discs with areas in proportion to it, as large as `plot` draws them. By
        default they are the boxes of the labels, which needs a 2-D map. For a DOT file they are
        the boxes that Graphviz will draw, and a DOT output gets the scale at which they fit.
    progress : bool or callable, optional
        True for a bar, or a function that takes a `Progress`.

    Returns
    -------
    Layout
        A new one, with its `sizes` set. `details["overlap_cost"]` is the stress that was added.

    Warns
    -----
    Note
        If pins or constraints keep some nodes overlapping.

    See Also
    --------
    plot : Draws the result's nodes at their sizes.

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> from scipy.spatial.distance import pdist
    >>> crowded = sm.layout(nx.star_graph(20))
    >>> bool(pdist(crowded.coords).min() >= 0.8)
    False
    >>> spaced = sm.remove_overlaps(crowded, 0.8)
    >>> bool(pdist(spaced.coords).min() >= 0.8)
    True
    """
    require_layout(result)
    require_separable(result.problem)
    is_dot = result.problem.provenance.dot_text is not None
    if sizes is None and is_dot and result.dim == 2 and result.problem.n:
        sizes = graphviz_sizes(result)
    elif sizes is None:
        from .drawing.shapes import label_boxes

        sizes = label_boxes(result)
    elif means_degree(result.problem, sizes):
        from .drawing.shapes import disc_sizes

        sizes = disc_sizes(result, "degree")
    with start_job(threads=1, progress=progress) as job:
        return separate(result, checked_sizes(result.problem, sizes, result.dim), job)
