"""Pictures of layouts, with matplotlib."""

from .picture import plot

__all__ = ["plot"]
