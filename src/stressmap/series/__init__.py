"""Maps of a network or a matrix that changes."""
