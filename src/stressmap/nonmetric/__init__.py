"""Interval and ordinal scaling: the regressions, their terms, and the search from a metric map."""
