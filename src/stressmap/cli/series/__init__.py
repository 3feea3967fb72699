"""`stressmap series`."""
