"""From a problem and all its options to a layout: the plain map, and what refines it."""
