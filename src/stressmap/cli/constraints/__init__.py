"""The flags that shape a map, and the constraints that they stand for."""
