"""Maps that show clusters: the near pairs of an input, and t-SNE's energy on them."""
