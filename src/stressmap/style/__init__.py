"""How a map looks, worked out once from the options for every kind of output.

`options.py` has what the user asks for, `description.py` the `Style` that outputs read, and
`building.py` leads from one to the other. Only `options.py` can be imported without matplotlib.
"""
