"""The Sphinx extensions that make a site of the pages, the docstrings and the commands."""
