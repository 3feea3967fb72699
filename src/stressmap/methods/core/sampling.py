"""Sums over all pairs of a connected source, estimated from the rows of a sample of its nodes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, chunks
from ...distances.source import Block, Source
from ...kernels.pairs import WeightPower
from ...kernels.totals import tile_totals
from ...runtime.job import Job


class WeightRule(NamedTuple):
    """How the kernels in kernels/totals.py get a pair's weight from its distance."""

    scale: float
    """What a distance is multiplied by first."""
    weight_power: WeightPower
    ignored: float
    """The distance below which a pair does not count."""


class Tile(NamedTuple):
    """The pairs between some sampled nodes, which are its rows, and a span of all nodes."""

    nodes: Array
    span: slice
    multipliers: Array
    """What each row's sum is multiplied by, for all tiles to add up to the sum over pairs."""
    draws: Array
    """How often each row's node was drawn."""


@dataclass
class Sample:
    """A fixed sample of `rows` nodes for each span of a source."""

    source: Source
    masses: Array
    rows: int

    def tiles(self) -> list[Tile]:
        """Always the same ones. Each span of the nodes meets a sample of its own."""
        return list(self._tiles(np.random.default_rng(self.source.n)))

    def _tiles(self, rng: np.random.Generator) -> Iterator[Tile]:
        n = self.source.n
        masses = self.masses
        count = min(self.rows, n)
        is_even = masses.min() == masses.max()
        # Heavy nodes come more often, but light ones must come too.
        chances = np.full(n, 1 / n) if is_even else (masses / masses.sum() + 1 / n) / 2
        bounds = np.cumsum(chances)
        for span in self.source.spans():
            if is_even:
                drawn = rng.choice(n, count, replace=False)
            else:
                drawn = np.searchsorted(bounds, rng.random(count) * bounds[-1])
            nodes, draws = np.unique(drawn, return_counts=True)
            for slots in chunks(np.arange(len(nodes)), self.source.tile_shape[0]):
                multipliers = draws[slots] / (2 * count * chances[nodes[slots]])
                yield Tile(nodes[slots], span, multipliers, draws[slots])

    def totals(self, x: Array, weight_rule: WeightRule, job: Job) -> tuple[Array, float]:
        """The sums of `tile_totals` for (dim, n) coordinates, and the variance of the first."""
        tiles = self.tiles()
        x = np.ascontiguousarray(x)

        def add_up(tile: Tile) -> Array:
            block = self.source.tile(tile.nodes, tile.span)
            job.advance("scoring", 1 / len(tiles))
            return totals_of_tile(tile, block, x, self.masses, weight_rule)[0]

        rows = np.concatenate(job.map(add_up, tiles))
        draws = np.concatenate([tile.draws for tile in tiles])
        # One row for each span, whose samples are independent, and one column for each draw.
        per_draw = np.repeat(rows[:, 0] / draws, draws).reshape(len(self.source.spans()), -1)
        variance = per_draw.shape[1] * per_draw.var(axis=1, ddof=1).sum()
        return rows.sum(axis=0), float(variance)


def totals_of_tile(
    tile: Tile, block: Block, x: Array, masses: Array, weight_rule: WeightRule
) -> tuple[Array, Array]:
    """The (rows, 4) totals of a tile, and the energy of each column."""
    totals = np.zeros((len(tile.nodes), 4))
    columns = np.zeros(block.distances.shape[1])
    tile_totals(
        x,
        masses,
        tile.nodes,
        tile.multipliers,
        first=tile.span.start,
        distances=block.distances,
        factors=block.factors,
        scale=weight_rule.scale,
        weight_power=weight_rule.weight_power,
        ignored=weight_rule.ignored,
        columns=columns,
        out=totals,
    )
    return totals, columns
