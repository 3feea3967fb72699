"""A value or a class for each node: attributes, degrees and communities."""
