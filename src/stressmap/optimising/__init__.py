"""Energies as sums of terms, and the descent and searches that every model shares."""
