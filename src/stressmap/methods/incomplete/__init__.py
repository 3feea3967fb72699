"""The search for a problem in which most distances are missing."""

from .search import Tries, has_many_partners, is_mostly_missing, search_incomplete

__all__ = ["Tries", "has_many_partners", "is_mostly_missing", "search_incomplete"]
