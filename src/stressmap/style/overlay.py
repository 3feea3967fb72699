"""Fitted variables and features, as arrows and points on the map."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

from ..arrays import Array
from ..errors import InputError
from ..nodes.classes import class_name
from ..ordination import feature_scores, fit_variables
from ..ordination.scores import FeatureScores
from ..solving.result import Layout
from .description import Coloring, Entry, Legend, Marker, Overlay
from .labels import shortened
from .nodes import centre_of, remoteness

# The word that asks for the features' positions.
FEATURES = "features"
# The word that asks for every attribute that can be fitted.
ALL = "all"
# Dark, so that arrows and centroids stand out from nodes of any colour.
VARIABLE_COLOR = to_rgba("#22303f")
FEATURE_COLOR = to_rgba("#8c4a3c")
# On a thin map, arrows may leave it by this share of its longer side, or all would be tiny.
LEAST_ROOM = 0.25
FORMS = "what fit_variables or feature_scores returned, 'features', or attributes' names"


def fitted(result: Layout, vectors: Any, permutations: int) -> list[Mapping[Any, Any]]:
    """The parts of the option, with "features", "all" and the names of attributes worked out."""
    if vectors is None:
        return []
    parts = list(vectors) if isinstance(vectors, list | tuple) else [vectors]
    names = [part for part in parts if isinstance(part, str)]
    found = [part for part in parts if not isinstance(part, str)]
    for part in found:
        if not isinstance(part, Mapping):
            raise InputError(f"vectors must be {FORMS}, not {type(part).__name__}")
    own = result.problem.attributes
    variables = [name for name in names if name in own or name not in (FEATURES, ALL)]
    if ALL in names and ALL not in own:
        found.append(fit_variables(result, permutations=permutations))
    elif variables:
        found.append(fit_variables(result, variables, permutations=permutations))
    if FEATURES in names and FEATURES not in own:
        found.append(feature_scores(result))
    return found


def style_overlay(
    result: Layout, vectors: Any, node_colors: Coloring, axes: list[int]
) -> tuple[Overlay, list[Legend]]:
    coords = result.coords[:, axes]
    origin = centre_of(coords)
    arrows, centroids, features = [], [], []
    for part in fitted(result, vectors, permutations=0):
        own = []
        for name, entry in part.items():
            if not hasattr(entry, "r2"):
                own.append(Marker(str(name), _checked(name, entry, result.dim), FEATURE_COLOR))
            elif entry.direction is not None:
                offset = _checked(name, entry.direction, result.dim) * np.sqrt(entry.r2)
                arrows.append(Marker(str(name), offset, VARIABLE_COLOR))
            else:
                centroids += _centroids(str(name), entry.centroids, node_colors, result.dim)
        if isinstance(part, FeatureScores):
            features += _finished(own, axes, ranks=[-part.totals.get(name, 0) for name in part])
        else:
            features += _finished(own, axes, centre=origin)
    overlay = Overlay(
        origin=origin,
        arrows=_stretched(_finished(arrows, axes, centre=0 * origin), coords),
        centroids=_finished(centroids, axes, centre=origin),
        features=features,
    )
    rows = [
        (overlay.arrows, Entry("variable", "arrow", VARIABLE_COLOR)),
        (overlay.centroids, Entry("centroid", "centroid", VARIABLE_COLOR)),
        (overlay.features, Entry("feature", "feature", FEATURE_COLOR)),
    ]
    entries = [entry for markers, entry in rows if markers]
    return overlay, [Legend("", entries)] if entries else []


def _checked(name: Any, position: Any, dim: int) -> Array:
    try:
        numbers = np.array(position, float)
    except (TypeError, ValueError):
        raise InputError(f"vectors has {position!r:.60} for {name!r}; give {FORMS}") from None
    if numbers.shape != (dim,):
        raise InputError(
            f"vectors has {numbers.size} coordinates for {name!r}, but the map is {dim}-D; "
            "fit them to this map"
        )
    return numbers


def _centroids(
    variable: str, positions: Mapping[Any, Any], node_colors: Coloring, dim: int
) -> list[Marker]:
    """If the nodes are coloured by this variable, their legend says what the classes are of."""
    classes = node_colors.classes if node_colors.title == variable else None
    markers = []
    for value, position in positions.items():
        name = class_name(value)
        position = _checked(variable, position, dim)
        if classes is not None and name in classes.names:
            rgba = classes.palette[classes.slots[classes.names.index(name)]]
            markers.append(Marker(name, position, tuple(rgba)))
        else:
            markers.append(Marker(f"{variable}: {name}", position, VARIABLE_COLOR))
    return markers


def _finished(
    markers: list[Marker], axes: list[int], *, centre: Array | None = None, ranks: Any = None
) -> list[Marker]:
    """Those that have a place, on these axes and with their names cut to length.

    They come in the order of their `ranks`, or else the furthest from the `centre` first.
    """
    if not markers:
        return []
    places = np.array([marker.position[axes] for marker in markers])
    has_place = np.isfinite(places).all(axis=1)
    if centre is not None:
        ranks = -remoteness(np.where(has_place[:, None], places, centre), centre)
    names = shortened(marker.name for marker in markers)
    order = np.argsort(ranks, kind="stable")
    return [Marker(names[k], places[k], markers[k].rgba) for k in order[has_place[order]]]


def _stretched(arrows: list[Marker], coords: Array, *, share_to_rim: float = 0.9) -> list[Marker]:
    """From offsets to tips. One factor stretches all, so that they fill the map."""
    if not arrows:
        return []
    origin = centre_of(coords)
    offsets = np.array([arrow.position for arrow in arrows])
    room = np.where(offsets > 0, coords.max(axis=0) - origin, origin - coords.min(axis=0))
    room = np.maximum(room, LEAST_ROOM * (np.ptp(coords, axis=0).max() or 1))
    factor = share_to_rim / ((abs(offsets) / room).max() or 1)
    return [arrow._replace(position=origin + factor * arrow.position) for arrow in arrows]
