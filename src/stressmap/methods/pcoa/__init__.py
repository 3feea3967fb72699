"""Classical scaling as a final map, with its eigenvalues."""
