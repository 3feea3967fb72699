"""What goes around any method: starts and pins, and the search for mirrored parts."""
