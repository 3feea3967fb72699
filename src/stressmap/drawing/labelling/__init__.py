"""Texts beside the marks that they name."""
