"""The steps of a series, from several files or from one table with a time column."""
