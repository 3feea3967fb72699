"""Writing a layout: coordinates, and one writer for each graph format."""
