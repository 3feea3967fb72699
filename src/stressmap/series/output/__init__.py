"""A series as a table, as panels, and as a page with a slider."""
