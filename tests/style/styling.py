"""The Style of a small problem, without solving or drawing it."""

from dataclasses import replace

import networkx as nx
import numpy as np
from helpers import cloud

import stressmap as sm
from stressmap.style.building import stand_in, style_of
from stressmap.style.options import StyleOptions


def path(n, **attributes):
    return sm.Problem.from_graph(nx.path_graph(n), attributes=attributes)


def points(n, **attributes):
    return sm.Problem.from_points(cloud(n, 2), attributes=attributes)


def map_of(problem, coords=None, **fields):
    """A Layout with these fields. By default it is a random map in two dimensions."""
    if coords is not None:
        fields["coords"] = np.array(coords, float)
    return replace(stand_in(problem, 2), **fields)


def styled(given, **options):
    """Of a Layout, or of a random map of a Problem."""
    result = given if isinstance(given, sm.Layout) else map_of(given)
    return style_of(result, StyleOptions(**options))


def legend_rows(style):
    """Each legend's title with its rows' texts."""
    return {legend.title: [entry.text for entry in legend.entries] for legend in style.legends}
