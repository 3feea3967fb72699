"""Inputs that say less than a distance for each pair: rectangles, and bounds."""
