"""Conditions on the difference of two coordinates, which can all be met at once and exactly.

A penalty for each would need many rounds to pass a force along a chain of them, as in a flow.
"""
