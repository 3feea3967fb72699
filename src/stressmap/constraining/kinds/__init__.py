"""The constraints that come with the library, each in terms of `protocol.py`."""
