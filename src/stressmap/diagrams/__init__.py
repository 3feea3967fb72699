"""The boxes that Graphviz draws for the nodes and clusters of a DOT file."""
