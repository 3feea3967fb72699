"""One pass over a layout's pairs, for each node's energy and a sample of the pairs."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..distances.listed import ListedSource
from ..distances.pairs import Pairs
from ..methods.core.sampling import Sample, Tile, totals_of_tile
from ..problem import Problem
from ..runtime.job import Job
from ..solving.estimates import sampled_rows
from ..solving.pairs import all_pairs, is_listed, regressions, weight_rule_of, weighted_pairs
from ..solving.tasks import stacks

# The rows are cut into so many pieces. More keep more threads busy, but each has its own sums for
# all nodes.
PIECES = 8


@dataclass
class ErrorTotals:
    """What `run` adds up. Lengths are in units of `unit_of`."""

    problem: Problem
    coords: Array
    wanted: int
    """About how many pairs to sample."""
    misfit: float = 0.0
    """The weighted squares of the drawn distances less the fitted ones."""
    drawn_norm: float = 0.0
    """The weighted squares of the drawn distances."""
    samples: list[Pairs] = field(default_factory=list)
    fits: list[Array] = field(default_factory=list)
    """The fitted distances of each of `samples`."""

    def __post_init__(self) -> None:
        source = self.problem.objective.source
        if isinstance(source, ListedSource):
            count = len(source.distances) / 2
        else:
            sizes = np.bincount(self.problem.objective.membership).astype(np.float64)
            count = float(sizes @ (sizes - 1)) / 2
        self.share = min(self.wanted / max(count, 1), 1)
        self.point_energy = np.zeros(self.problem.n)
        self.rng = np.random.default_rng(0)

    def run(self, job: Job) -> None:
        problem = self.problem
        if problem.scaling != "ratio":
            for pairs, regression in regressions(problem, job):
                drawn = pairs.drawn(self.coords)[None]
                fitted = regression.fit(drawn)
                targets = regression.rescaled(fitted.copy())
                self._add(pairs, drawn[0], fitted[0], targets[0])
            return
        for stack in stacks(problem.objective.membership, least=2):
            stack_job = job.part(stack.size / problem.n)
            if is_listed(problem, stack):
                pairs = all_pairs(problem, stack, stack_job)
                drawn = pairs.drawn(self.coords)
                targets = pairs.targets(drawn)
                self._add(pairs, drawn, fitted=targets, targets=targets)
            else:
                self._add_rows(stack[0], stack_job)

    def _add(self, pairs: Pairs, drawn: Array, fitted: Array, targets: Array) -> None:
        """The energy is measured against `targets`, and stress-1 against `fitted`."""
        halves = pairs.weights * (drawn - targets) ** 2 / 2
        for ends in (pairs.first, pairs.second):
            np.add.at(self.point_energy, ends, halves)
        self.misfit += pairs.weights @ (drawn - fitted) ** 2
        self.drawn_norm += pairs.weights @ drawn**2
        kept = _sample(len(drawn), self.share, self.rng)
        self.samples.append(pairs.select(kept))
        self.fits.append(fitted[kept])

    def _add_rows(self, nodes: Array, job: Job) -> None:
        """For a component whose pairs are too many to list."""
        problem = self.problem
        n = len(nodes)
        # More rows than a score takes, since each node's own energy rests on them.
        row_count = 2 * sampled_rows(problem, n)
        is_sampled = row_count > 0
        if is_sampled:
            nodes = problem.objective.source.in_local_order(nodes)
        source = problem.objective.source.subset(nodes)
        masses = problem.objective.masses[nodes]
        if is_sampled:
            tiles = Sample(source, masses, row_count).tiles()
            share = min(self.share * n / (2 * row_count), 1)
        else:
            source = source.in_memory()
            tiles = [_whole_rows(batch, n) for batch in source.batches()]
            share = self.share
        x = np.ascontiguousarray(self.coords[nodes].T)
        weight_rule = weight_rule_of(problem)
        generators = self.rng.spawn(PIECES)

        def add_up(piece: int) -> tuple[Array, float, list[Pairs]]:
            energies = np.zeros(n)
            drawn_norm = 0.0
            samples = []
            for tile in tiles[piece::PIECES]:
                if is_sampled:
                    block = source.tile(tile.nodes, tile.span)
                else:
                    block = source.rows(tile.nodes)
                row_sums, column_energies = totals_of_tile(tile, block, x, masses, weight_rule)
                energies[tile.span] += column_energies
                drawn_norm += row_sums[:, 3].sum()

                cells = _sample(block.distances.size, share, generators[piece])
                rows, columns = np.divmod(cells, len(column_energies))
                first = tile.nodes[rows]
                second = tile.span.start + columns
                # If all rows are visited, each pair comes twice.
                kept = first != second if is_sampled else first < second
                chosen = block.cells(rows[kept], columns[kept])
                pairs = weighted_pairs(problem, nodes[first[kept]], nodes[second[kept]], chosen)
                samples.append(pairs)
                job.advance("scoring", 1 / len(tiles))
            return energies, drawn_norm, samples

        for energies, drawn_norm, samples in job.map(add_up, range(PIECES)):
            self.point_energy[nodes] += energies
            self.misfit += energies.sum()
            self.drawn_norm += drawn_norm
            self.samples += samples
            self.fits += [pairs.distances for pairs in samples]


def _whole_rows(nodes: Array, n: int) -> Tile:
    """Each row counts half, since its pairs are in other rows too."""
    count = len(nodes)
    return Tile(nodes, slice(0, n), multipliers=np.full(count, 0.5), draws=np.ones(count, np.intp))


def _sample(count: int, share: float, rng: np.random.Generator) -> Array:
    """Distinct indices below `count`, on average this share of them."""
    if share == 1:
        return np.arange(count)
    return rng.choice(count, math.floor(count * share + rng.random()), replace=False)
