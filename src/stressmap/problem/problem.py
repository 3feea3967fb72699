"""The one problem type."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ..aliases import (
    Columns,
    Conversion,
    DataFrame,
    Graph,
    Labels,
    Matrix,
    Metric,
    Missing,
    Model,
    NodeAttributes,
    PerNode,
    SparseMatrix,
    Table,
    Weighting,
)
from ..arrays import Array
from ..distances.bounded import BoundedSource
from ..distances.pairs import AT_LEAST, AT_MOST
from ..distances.source import as_matrix
from ..errors import counted
from ..pickling import Stored
from ..runtime import memory
from .graphs import parse_edges, parse_graph
from .nodes import relabelled
from .objective import Objective, Provenance
from .partial.bounds import bound_kinds_of_masks, parse_bounded
from .partial.rectangles import parse_rectangle
from .points import parse_points
from .preparing.polars_frames import as_frame
from .similarities import parse_similarities


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Stored, stored_as="problem"):
    """Nodes, the distances that a map should show between them, and how much each pair counts.

    Build one with `from_graph`, `from_edges`, `from_distances`, `from_rectangle`,
    `from_similarities`, `from_points` or `stressmap.read`. The input is checked then, and the
    problem never changes.

    Attributes
    ----------
    n : int
        The number of nodes.
    kind : {"graph", "distances", "rectangle", "similarities", "points"}
        What the input was.
    labels : list
        Each node's label, in the order of a layout's rows.
    weighting : {"relative", "absolute", "sammon"}
        Whether a pair at distance d has the weight 1 / d^2, 1 or 1 / d.
    node_weights : ndarray of shape (n,) or None
        How much each node counts, if that was given.
    attributes : mapping of str to list
        The nodes' attributes, each with one value for each node.
    edges : ndarray of shape (m, 2) or None
        A graph's edges as row numbers: undirected, without loops or repeats.
    directed : bool
        Whether the input is a directed graph. Its distances ignore the direction.
    components : int
        The number of groups of nodes that have no distance to each other.
    features : list or None
        The names of the columns in use, if the input is a table with names.
    conversion : str or None
        How the values were changed first, such as "1 - s", "hellinger" or "z-scores".
    notes : tuple of str
        What is worth knowing about how the input was read. Each was also a `Note` warning.
    scaling : {"ratio", "interval", "ordinal"}
        In a Layout's problem, the scaling that its energy is for.
    ties : {"primary", "secondary"}
        Likewise, how ordinal scaling treats equal distances.

    See Also
    --------
    stressmap.read : Build a problem from a file.
    stressmap.layout : Make its map.

    Examples
    --------
    >>> import stressmap as sm
    >>> problem = sm.Problem.from_edges([("a", "b"), ("b", "c"), ("x", "y")])
    >>> problem
    <Problem: graph, 5 nodes, 3 edges, 2 components, relative weighting>
    >>> problem.labels
    ['a', 'b', 'c', 'x', 'y']
    >>> sm.layout(problem).coords.shape
    (5, 2)
    """

    kind: str
    labels: list[Hashable]
    weighting: str
    node_weights: Array | None
    attributes: Mapping[str, list[Any]]
    edges: Array | None
    notes: tuple[str, ...]
    conversion: str | None
    objective: Objective
    """Internal: the distances and weights, for the solvers."""
    provenance: Provenance
    """Internal: what the input was, for placing and writing."""
    scaling: str = "ratio"
    ties: str = "primary"

    @classmethod
    def from_graph(
        cls,
        graph: Graph | SparseMatrix,
        length: str | bool | None = None,
        strength: str | bool | None = None,
        *,
        model: Model = "paths",
        weighting: Weighting | None = None,
        node_weights: PerNode | None = None,
        labels: Labels | None = None,
        attributes: NodeAttributes | None = None,
    ) -> Problem:
        """From a graph. By default the distances are the lengths of its shortest paths.

        Edges have length 1 unless `length` or `strength` is given. Their direction is ignored.

        Parameters
        ----------
        graph : networkx, igraph or rustworkx graph, or SciPy sparse adjacency matrix
            The labels are networkx's nodes, igraph's "name", or else the indices.
        length : str or bool, optional
            The edge attribute in which a larger value means farther. True stands for "weight",
            or for a matrix's values. False gives every edge length 1,
            with no note on unused weights.
        strength : str or bool, optional
            Likewise, if a larger value means closer. An edge's length is 1 / strength.
        model : {"paths", "neighbours", "resistance"}, default "paths"
            What the distances are:

            - "paths": the lengths of the shortest paths;
            - "neighbours": the same, after each edge's length is multiplied by the number of nodes
              that are next to just one of its ends, which pulls communities apart;
            - "resistance": the electrical resistance, with each edge as a resistor of its length,
              so that nodes with many paths between them are close. It takes up to 10,000 nodes.
        weighting : {"relative", "absolute", "sammon"}, optional
            A pair at distance d has the weight 1 / d^2, 1 or 1 / d. The default is "relative".
        node_weights : str, sequence or mapping, optional
            How much each node counts: an attribute's name, values in order, or values by label.
        labels : iterable, optional
            One label for each node, in place of the input's own. If the input has names, a
            mapping from those to new ones renames them.
        attributes : mapping or DataFrame, optional
            More node attributes, to colour by or to write out: a DataFrame indexed by label, or
            such as `{"group": [...]}`.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If an edge's value is missing, negative or not finite, or a strength is 0.

        See Also
        --------
        from_edges : The same without a graph library.

        Examples
        --------
        >>> import networkx as nx
        >>> import stressmap as sm
        >>> roads = nx.Graph([("a", "b", {"km": 3}), ("b", "c", {"km": 4})])
        >>> sm.Problem.from_graph(roads, length="km").distances()
        array([[0., 3., 7.],
               [3., 0., 4.],
               [7., 4., 0.]])
        """
        parsed = parse_graph(graph, length, strength)
        is_matrix = scipy.sparse.issparse(graph)
        parsed.labels = relabelled(parsed.labels, labels, are_names=not is_matrix)
        parsed.use_model(model)
        return cls(**parsed.finished("graph", weighting, node_weights, attributes))

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Iterable[Hashable]] | DataFrame,
        lengths: ArrayLike | None = None,
        *,
        strengths: ArrayLike | None = None,
        directed: bool | None = None,
        model: Model = "paths",
        weighting: Weighting | None = None,
        node_weights: PerNode | None = None,
        labels: Labels | None = None,
        attributes: NodeAttributes | None = None,
    ) -> Problem:
        """From a graph's edges. By default the distances are the lengths of its shortest paths.

        Parameters
        ----------
        edges : iterable of pairs, array of shape (m, 2), or DataFrame of two columns
            The labels at the two ends of each edge. Nodes are in order of appearance, or in
            rising order for an array of integers.
        lengths : array_like of shape (m,), optional
            Each edge's length. The default is 1.
        strengths : array_like of shape (m,), optional
            In place of `lengths`, if a larger value means closer. The length is 1 / strength.
        directed : bool, optional
            Whether each edge runs from its first end to its second. That gives pictures their
            arrows, and a `Flow` its direction. The distances ignore it.
        model : {"paths", "neighbours", "resistance"}, default "paths"
            What the distances are, as in `from_graph`.
        weighting : {"relative", "absolute", "sammon"}, optional
            A pair at distance d has the weight 1 / d^2, 1 or 1 / d. The default is "relative".
        node_weights : str, sequence or mapping, optional
            How much each node counts: an attribute's name, values in order, or values by label.
        labels : iterable, optional
            All the nodes, so it sets their order and can add nodes without edges. The ends of
            the edges are then these labels, or else positions among them.
        attributes : mapping or DataFrame, optional
            More node attributes, to colour by or to write out: a DataFrame indexed by label, or
            such as `{"group": [...]}`.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If an edge is not a pair, or its value is negative or not finite, or a strength is 0.

        See Also
        --------
        from_graph : The same from a graph library's object.

        Examples
        --------
        >>> import stressmap as sm
        >>> problem = sm.Problem.from_edges([("a", "b"), ("b", "c")], lengths=[1.5, 2])
        >>> problem.labels
        ['a', 'b', 'c']
        >>> problem.distances()[0]
        array([0. , 1.5, 3.5])
        """
        parsed = parse_edges(as_frame(edges), lengths, strengths, labels, directed=directed)
        parsed.use_model(model)
        return cls(**parsed.finished("graph", weighting, node_weights, attributes))

    @classmethod
    def from_distances(
        cls,
        matrix: Matrix,
        pair_weights: Matrix | None = None,
        *,
        at_least: Matrix | None = None,
        at_most: Matrix | None = None,
        weighting: Weighting | None = None,
        node_weights: PerNode | None = None,
        labels: Labels | None = None,
        attributes: NodeAttributes | None = None,
    ) -> Problem:
        """From a matrix of distances or dissimilarities, of which some may be unknown.

        Parameters
        ----------
        matrix : array_like, DataFrame, SciPy sparse matrix or scikit-bio DistanceMatrix
            Square, or condensed as `scipy.spatial.distance.pdist` gives it. NaN marks an unknown
            distance, and in a sparse matrix only the stored entries are known. If the two sides
            of the diagonal differ, they are averaged.
        pair_weights : array_like, DataFrame or SciPy sparse matrix, optional
            A factor on each pair's weight, square or condensed. 0 leaves the pair out. It may be
            sparse only if `matrix` is.
        at_least, at_most : array_like, DataFrame or SciPy sparse matrix of bool, optional
            Square or condensed: the cells that are only lower bounds, or only upper ones. A bound
            adds to the energy only while the map breaks it. It holds for both sides of the
            diagonal, unless the other side has a different, measured value.
        weighting : {"relative", "absolute", "sammon"}, optional
            A pair at distance d has the weight 1 / d^2, 1 or 1 / d. The default is "absolute".
        node_weights : str, sequence or mapping, optional
            How much each node counts: an attribute's name, values in order, or values by label.
        labels : iterable, optional
            One label for each node, in place of the input's own. If the input has names, a
            mapping from those to new ones renames them.
        attributes : mapping or DataFrame, optional
            More node attributes, to colour by or to write out: a DataFrame indexed by label, or
            such as `{"group": [...]}`.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If a distance is negative or infinite, or the matrix looks like similarities.

        See Also
        --------
        from_similarities : For a matrix in which a larger value means closer.

        Examples
        --------
        >>> import stressmap as sm
        >>> matrix = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
        >>> problem = sm.Problem.from_distances(matrix, labels=["a", "b", "c"])
        >>> problem
        <Problem: distances, 3 items, absolute weighting>
        >>> round(sm.layout(problem).stress, 3)
        0.0
        """
        matrix = as_frame(matrix)
        bound_kinds = bound_kinds_of_masks(
            matrix, as_frame(at_least), as_frame(at_most), is_square=True
        )
        parsed = parse_bounded(matrix, as_frame(pair_weights), labels, bound_kinds)
        return cls(**parsed.finished("distances", weighting, node_weights, attributes))

    @classmethod
    def from_rectangle(
        cls,
        table: Matrix,
        at_least: Matrix | None = None,
        at_most: Matrix | None = None,
        *,
        weighting: Weighting | None = None,
        node_weights: PerNode | None = None,
        labels: Labels | None = None,
        attributes: NodeAttributes | None = None,
    ) -> Problem:
        """From the distances between two kinds of item, such as shops and depots.

        The nodes are the rows and then the columns, and their attribute "kind" is "row" or
        "column". Mapping such a table is called unfolding.

        Parameters
        ----------
        table : array_like of shape (rows, columns), DataFrame or SciPy sparse matrix
            NaN marks an unknown distance, and in a sparse matrix only the stored entries are
            known. A DataFrame's index and columns give the labels. A column "a" that is named as
            a row is labelled "a (column)".
        at_least, at_most : array_like, DataFrame or SciPy sparse matrix of bool, optional
            The cells that are only lower bounds, or only upper ones. A bound adds to the energy
            only while the map breaks it.
        weighting : {"relative", "absolute", "sammon"}, optional
            A pair at distance d has the weight 1 / d^2, 1 or 1 / d. The default is "absolute".
        node_weights : str, sequence or mapping, optional
            How much each node counts: an attribute's name, values in order, or values by label.
        labels : iterable, optional
            One label for each row and then for each column, in place of the input's own. If the
            input has names, a mapping from those to new ones renames them.
        attributes : mapping or DataFrame, optional
            More node attributes, to colour by or to write out: a DataFrame indexed by label, or
            such as `{"group": [...]}`.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If a distance is negative or infinite, or a bound has no value.

        See Also
        --------
        from_distances : For distances among items of one kind.

        Examples
        --------
        >>> import stressmap as sm
        >>> km = [[3, 4], [4, 3], [9, 5]]
        >>> too_far = [[False, False], [False, False], [True, False]]
        >>> problem = sm.Problem.from_rectangle(km, at_least=too_far)
        >>> problem.describe()
        'rectangle, 3 rows, 2 columns, 1 lower bound'
        >>> problem.attributes["kind"]
        ['row', 'row', 'row', 'column', 'column']
        """
        table = as_frame(table)
        bound_kinds = bound_kinds_of_masks(
            table, as_frame(at_least), as_frame(at_most), is_square=False
        )
        parsed = parse_rectangle(table, bound_kinds, labels)
        return cls(**parsed.finished("rectangle", weighting, node_weights, attributes))

    @classmethod
    def from_similarities(
        cls,
        matrix: Matrix,
        conversion: Conversion | None = None,
        *,
        pair_weights: Matrix | None = None,
        weighting: Weighting | None = None,
        node_weights: PerNode | None = None,
        labels: Labels | None = None,
        attributes: NodeAttributes | None = None,
    ) -> Problem:
        """From a matrix in which a larger value means closer, such as correlations.

        Parameters
        ----------
        matrix : array_like, DataFrame or SciPy sparse matrix
            Square or condensed. NaN marks an unknown similarity, and in a sparse matrix only the
            stored entries are known.
        conversion : {"correlation", "one-minus", "percent", "max-minus"}, optional
            How a similarity becomes a distance. By default it follows from the values:

            - "correlation", sqrt(2(1 - r)), within [-1, 1] if the diagonal is all ones;
            - "one-minus", 1 - s, for other values within [0, 1];
            - "percent", 100 - s, for percentages without a diagonal;
            - "max-minus", max - s, otherwise.
        pair_weights : array_like, DataFrame or SciPy sparse matrix, optional
            A factor on each pair's weight, square or condensed. 0 leaves the pair out. It may be
            sparse only if `matrix` is.
        weighting : {"relative", "absolute", "sammon"}, optional
            A pair at distance d has the weight 1 / d^2, 1 or 1 / d. The default is "absolute".
        node_weights : str, sequence or mapping, optional
            How much each node counts: an attribute's name, values in order, or values by label.
        labels : iterable, optional
            One label for each node, in place of the input's own. If the input has names, a
            mapping from those to new ones renames them.
        attributes : mapping or DataFrame, optional
            More node attributes, to colour by or to write out: a DataFrame indexed by label, or
            such as `{"group": [...]}`.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If a similarity is outside the range that the conversion takes.

        See Also
        --------
        from_distances : For a matrix in which a larger value means farther.

        Examples
        --------
        >>> import stressmap as sm
        >>> problem = sm.Problem.from_similarities([[1, 0.5, -1], [0.5, 1, -0.5], [-1, -0.5, 1]])
        >>> problem.conversion
        'sqrt(2(1 - r))'
        >>> problem.distances()[0].round(3)
        array([0., 1., 2.])
        """
        parsed = parse_similarities(as_frame(matrix), conversion, as_frame(pair_weights), labels)
        return cls(**parsed.finished("similarities", weighting, node_weights, attributes))

    @classmethod
    def from_points(
        cls,
        table: Table,
        metric: Metric = "euclidean",
        *,
        transform: str | None = None,
        standardize: bool = False,
        exclude: Columns | None = None,
        missing: Missing = "refuse",
        weighting: Weighting | None = None,
        node_weights: PerNode | None = None,
        labels: Labels | None = None,
        attributes: NodeAttributes | None = None,
    ) -> Problem:
        """From a table with a row for each point. The distances are those between its rows.

        Parameters
        ----------
        table : array_like of shape (n, features), DataFrame or SciPy sparse matrix
            A DataFrame's index gives the labels, its numeric columns the features, and all its
            columns the attributes.
        metric : str or callable, default "euclidean"
            A name that `scipy.spatial.distance.cdist` takes, such as "cosine" or "braycurtis"
            ("bray" for short), or a function of two rows. "aitchison" is the Euclidean distance
            after "clr". "gower" is for mixed tables: columns of text, booleans or categories are
            features too, and cells may be missing. "ruzicka" and "mean-canberra" are vegan's
            Jaccard and Canberra.
        transform : str, optional
            What is done to abundances first: one of these names, or several joined by "+".

            - "sqrt" and "log1p" take the root of each value, or the logarithm of 1 more;
            - "presence" gives 1 for any value above 0;
            - "total" divides each row by its sum, and "hellinger" takes the root of that;
            - "wisconsin" divides each column by its maximum, and then each row by its sum;
            - "clr" gives centred log-ratios. Counts with zeros get a pseudocount of 1 and a note,
              and "clr:0.5" states another.
        standardize : bool, default False
            Whether to give each feature mean 0 and standard deviation 1, after any transform.
        exclude : str, int or sequence of them, optional
            Columns that are not features: names, numbers from 1, or text such as "a,b,5-9".
        missing : {"refuse", "drop", "pairwise"}, default "refuse"
            What NaN does: refuse the table, drop the row, or compare each two rows on the
            columns that both have.
        weighting : {"relative", "absolute", "sammon"}, optional
            A pair at distance d has the weight 1 / d^2, 1 or 1 / d. The default is "absolute".
        node_weights : str, sequence or mapping, optional
            How much each node counts: an attribute's name, values in order, or values by label.
        labels : iterable, optional
            One label for each node, in place of the input's own. If the input has names, a
            mapping from those to new ones renames them.
        attributes : mapping or DataFrame, optional
            More node attributes, to colour by or to write out: a DataFrame indexed by label, or
            such as `{"group": [...]}`.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If the metric is unknown, or a cell is infinite, or NaN while `missing` is "refuse".
            With a transform, also if a value is negative, or a row of zeros would be divided.

        See Also
        --------
        stressmap.place : Put new rows on a finished map.

        Examples
        --------
        >>> import stressmap as sm
        >>> table = [[0, 0], [3, 4], [6, 8]]
        >>> sm.Problem.from_points(table).distances()[0].round(3)
        array([ 0.,  5., 10.])
        >>> sm.Problem.from_points(table, metric="cityblock").distances()[0].round(3)
        array([ 0.,  7., 14.])
        >>> counts = [[1, 3], [20, 60], [5, 0]]
        >>> sm.Problem.from_points(counts, "bray", transform="total").distances()[0]
        array([0.  , 0.  , 0.75])
        >>> sm.Problem.from_points([[0, "oak"], [5, "oak"], [10, "ash"]], "gower").distances()[0]
        array([0.  , 0.25, 1.  ])
        """
        parsed = parse_points(
            as_frame(table),
            metric,
            labels,
            standardize=standardize,
            exclude=exclude,
            missing=missing,
            transform=transform,
        )
        return cls(**parsed.finished("points", weighting, node_weights, attributes))

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self.labels)

    @property
    def components(self) -> int:
        """The number of groups of nodes that have no distance to each other."""
        return int(self.objective.membership.max(initial=-1)) + 1

    @property
    def features(self) -> list[Hashable] | None:
        """The names of the columns in use. None unless the input is a table with names."""
        features = self.provenance.features
        if features is None or features.names is None:
            return None
        return list(features.names)

    @property
    def directed(self) -> bool:
        """Whether the input is a directed graph. Its distances ignore the direction."""
        return self.provenance.links is not None and self.provenance.links.directed

    def distances(self) -> Array:
        """The distances that a map should show.

        Returns
        -------
        ndarray of shape (n, n)
            A new float64 array, with NaN where a distance is unknown or no path joins two nodes.
            A bound is given by its value, and `bounds` says which cells those are.

        Raises
        ------
        TooLargeError
            If it does not fit in memory.

        See Also
        --------
        stressmap.diagnose : Compare these distances with a map's.

        Examples
        --------
        >>> import stressmap as sm
        >>> sm.Problem.from_edges([("a", "b")], labels=["a", "b", "alone"]).distances()
        array([[ 0.,  1., nan],
               [ 1.,  0., nan],
               [nan, nan,  0.]])
        """
        memory.require(8 * self.n**2, f"the distances of {self.n:,} nodes")
        return as_matrix(self.objective.source, self.objective.membership)

    def bounds(self) -> tuple[Array, Array]:
        """Which cells of `distances` are only bounds.

        Returns
        -------
        at_least, at_most : ndarray of shape (n, n)
            Symmetric boolean masks, as `from_distances` takes them.

        Raises
        ------
        TooLargeError
            If they do not fit in memory.

        See Also
        --------
        distances : The bounds' values.

        Examples
        --------
        >>> import stressmap as sm
        >>> problem = sm.Problem.from_distances([3, 4, 5], at_least=[False, False, True])
        >>> at_least, at_most = problem.bounds()
        >>> problem.distances()[at_least].tolist()
        [5.0, 5.0]
        """
        memory.require(3 * self.n**2, f"the bounds of {self.n:,} nodes")
        bound_kinds = np.zeros((self.n, self.n), np.int8)
        source = self.objective.source
        if isinstance(source, BoundedSource):
            first, second, _ = source.known_pairs()
            bound_kinds[first, second] = bound_kinds[second, first] = source.known_bound_kinds()
        return bound_kinds == AT_LEAST, bound_kinds == AT_MOST

    def describe(self) -> str:
        """How the input was read, in one line.

        Returns
        -------
        str
            Its kind and size, any conversion, whether pairs are missing, and any bounds.

        See Also
        --------
        notes : What else is worth knowing about how it was read.

        Examples
        --------
        >>> import stressmap as sm
        >>> sm.Problem.from_edges([("a", "b"), ("b", "c")]).describe()
        'graph, 3 nodes, 2 edges, 1 component'
        """
        facts = [self.kind, counted(self.n, "node" if self.kind == "graph" else "item")]
        width = len(self.provenance.columns)
        if width:
            facts[1:] = counted(self.n - width, "row"), counted(width, "column")
        if self.edges is not None:
            facts.append(counted(len(self.edges), "edge"))
        if self.provenance.features is not None:
            facts.append(counted(self.provenance.features.count, "feature"))
        if self.provenance.model != "paths":
            facts.append(f"{self.provenance.model} model")
        if self.conversion:
            facts.append(f"as {self.conversion}")
        if self._lacks_pairs():
            facts.append("some pairs missing")
        for side, count in self.objective.bound_counts.items():
            facts.append(counted(count, f"{side} bound"))
        if self.kind == "graph" or self.components > 1:
            facts.append(counted(self.components, "component"))
        return ", ".join(facts)

    def _lacks_pairs(self) -> bool:
        """Of those that the input has room for."""
        source = self.objective.source
        width = len(self.provenance.columns)
        if not (width or source.has_bounds):
            return source.has_missing
        cells = 2 * width * (self.n - width) if width else self.n * (self.n - 1)
        return bool(source.known_counts(enough=self.n).sum() < cells)

    def __repr__(self) -> str:
        return f"<Problem: {self.describe()}, {self.weighting} weighting>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_source" in state:  # a pickle from before they had a version
            state = _from_unversioned(state)
        vars(self).update(state)


def _from_unversioned(old: dict[str, Any]) -> dict[str, Any]:
    """Gather the first release's private attributes into an Objective and a Provenance."""
    state = {name: value for name, value in old.items() if not name.startswith("_")}
    state["objective"] = Objective.of(old["_source"], old["weighting"], old["node_weights"])
    names = "features", "ceiling", "links", "reading", "paths"
    state["provenance"] = Provenance(**{name: old[f"_{name}"] for name in names})
    # The Layout that holds this problem takes that over.
    return state | {"unversioned_rows": old["_sampled_rows"]}
