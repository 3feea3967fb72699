"""New items on a finished map."""

from .choosing import locate
from .newcomers import Newcomers, newcomers

__all__ = ["Newcomers", "locate", "newcomers"]
