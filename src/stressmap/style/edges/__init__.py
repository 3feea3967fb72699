"""How a graph's edges look."""

from .looks import style_edges

__all__ = ["style_edges"]
