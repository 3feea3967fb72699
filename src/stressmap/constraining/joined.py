"""The conditions of several maps that are solved together, as the steps of a series are."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from .system import System


class JoinedSystem(System):
    """Node k of map m lies at `places[m][k]`, which it may share with nodes of other maps.

    The goal ties the maps together, so they are one body, and all that is not pinned may move.
    """

    def __init__(
        self, systems: Sequence[System], places: Sequence[Array], labels: list[Hashable]
    ) -> None:
        self._maps = list(zip(systems, places, strict=True))
        self.labels = labels
        self.n = self.points = len(labels)
        self.dim = systems[0].dim
        self.length = float(np.median([system.length for system in systems]))
        self.pins = np.full((self.dim, self.n), np.nan)
        families = []
        for system, own in self._maps:
            self.pins[:, own] = system.pins
            guides = self.points + np.arange(system.points - system.n)
            numbers = np.concatenate((own, guides))
            families += [replace(family, nodes=numbers[family.nodes]) for family in system.families]
            self.points += len(guides)
        self.gather(families)
        self.bodies = np.zeros(self.points, np.intp)
        self.body_of_component = np.zeros(self.n, np.intp)
        self.is_held = np.ones(1, bool)

    @property
    def maps(self) -> list[tuple[System, Array]]:
        return self._maps

    def with_guides(self, coords: Array) -> Array:
        guides = [system.with_guides(coords[:, own])[:, system.n :] for system, own in self._maps]
        return np.concatenate([coords, *guides], axis=1)
