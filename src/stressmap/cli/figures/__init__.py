"""The flags that style a map, and the files that they are applied to."""
