"""Maps under constraints. `protocol.py` says what one is, and `search.py` finds the map."""

from .kinds.flow import Flow
from .kinds.groups import Groups
from .kinds.radial import Radial
from .kinds.separation import Separation
from .protocol import Conditions, Constraint

__all__ = ["Conditions", "Constraint", "Flow", "Groups", "Radial", "Separation"]
