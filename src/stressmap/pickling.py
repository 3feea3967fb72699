"""Pickles that carry a format version and name no private module.

A class that is part of a Problem or a Layout has a stored name, which never changes. Its pickle is
that name, the version, and its attributes. Files and classes can therefore move freely, but
an attribute that is renamed must be stored under its old name, or else needs a new version.
"""

from functools import cached_property
from typing import Any, SupportsIndex

from . import hooks
from .errors import InputError

# Raise it when stored attributes change their meaning. An older release then refuses the pickle.
# A new attribute needs only a default on its class, which old pickles fall back on.
FORMAT_VERSION = 1
# Each stored name, with its class.
CLASSES: dict[str, type] = {}


class Stored:
    """Subclass it as `class Links(Stored, stored_as="links")`."""

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        super().__init_subclass__()
        if stored_as is not None:
            CLASSES[stored_as] = cls

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        for name, cls in CLASSES.items():
            if cls is type(self):
                return hooks.restore, (name, FORMAT_VERSION), self._stored_fields()
        return super().__reduce_ex__(protocol)  # a user's subclass

    def _stored_fields(self) -> dict[str, Any]:
        """A private cache is left out, since its class has no stored name."""
        return {
            name: value
            for name, value in vars(self).items()
            if not (name[0] == "_" and isinstance(getattr(type(self), name, None), cached_property))
        }


def empty_object(name: str, version: int) -> Any:
    """An instance without attributes, which pickle then fills in."""
    if version > FORMAT_VERSION or name not in CLASSES:
        raise InputError(f"this pickle has format version {version}; upgrade stressmap")
    return object.__new__(CLASSES[name])
