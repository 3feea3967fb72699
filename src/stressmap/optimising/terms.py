"""The terms that an energy is made of, and the ways to combine them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse

from ..arrays import Array
from ..runtime.job import Job


class Term(ABC):
    """A function of (runs, dim, n) positions. Each run is one layout, and has its own value."""

    stiffness: Any
    """About what moving a coordinate by 1 adds, as a number or an array that broadcasts."""

    @abstractmethod
    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        """The (runs,) values and their gradients, as new arrays.

        Runs that are not `active` have converged, and may get any finite values.
        """

    def values(self, x: Array, job: Job) -> Array:
        return self.evaluate(x, np.ones(len(x), bool), job)[0]

    def by_component(self, x: Array, job: Job) -> Array:
        """The values as (runs, components), or in one column if the term cannot be split so."""
        return self.values(x, job)[:, None]


class Sum(Term):
    """Of no terms, it is 0."""

    def __init__(self, *terms: Term) -> None:
        self.terms = terms
        self.stiffness = sum(term.stiffness for term in terms)

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        values = np.zeros(len(x))
        gradients = np.zeros(x.shape)
        for term in self.terms:
            own_values, own_gradients = term.evaluate(x, active, job)
            values += own_values
            gradients += own_gradients
        return values, gradients

    def by_component(self, x: Array, job: Job) -> Array:
        parts = [term.by_component(x, job) for term in self.terms]
        if len({part.shape for part in parts}) == 1:
            return np.sum(parts, axis=0)
        return sum((part.sum(axis=1, keepdims=True) for part in parts), np.zeros((len(x), 1)))


class Scaled(Term):
    def __init__(self, factor: float, term: Term) -> None:
        self.factor = factor
        self.term = term
        self.stiffness = factor * term.stiffness

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        values, gradients = self.term.evaluate(x, active, job)
        return self.factor * values, self.factor * gradients

    def by_component(self, x: Array, job: Job) -> Array:
        return self.factor * self.term.by_component(x, job)


class Mapped(Term):
    """A term of `forward(x)`, which is affine. `pull_back` is the transpose of its linear part."""

    def __init__(
        self,
        term: Term,
        forward: Callable[[Array], Array],
        pull_back: Callable[[Array], Array],
        stiffness: Any,
    ) -> None:
        self.term = term
        self.forward = forward
        self.pull_back = pull_back
        self.stiffness = stiffness

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        values, gradients = self.term.evaluate(self.forward(x), active, job)
        return values, self.pull_back(gradients)


def on_first(term: Term, n: int, count: int) -> Term:
    """A term of n points, as a term of `count` points that begin with those."""

    def padded(values: Array) -> Array:
        whole = np.zeros((*values.shape[:-1], count))
        whole[..., :n] = values
        return whole

    if n == count:
        return term
    return Mapped(term, lambda x: x[:, :, :n], padded, padded(term.stiffness * np.ones(n)))


def on_shared(term: Term, places: Array) -> Mapped:
    """A term whose point k lies at `places[k]`, as a term of those places."""
    summing = scipy.sparse.identity(places.max() + 1, format="csr")[places].T.tocsr()

    def summed(values: Array) -> Array:
        return _times(summing, values)

    return Mapped(term, lambda x: x[:, :, places], summed, summed(term.stiffness))


class Springs(Term):
    """A spring from each coordinate to its place in `rest`, as strong as its `stiffness`."""

    def __init__(self, stiffness: Any, rest: Array | float = 0.0) -> None:
        self.stiffness = stiffness
        self.rest = rest

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        moves = x - self.rest
        forces = self.stiffness * moves
        return (forces * moves).sum(axis=(1, 2)), 2 * forces


class PairSprings(Term):
    """A spring of length 0 between the points `first[k]` and `second[k]`, among n points."""

    def __init__(self, n: int, first: Array, second: Array, strengths: Array) -> None:
        identity = scipy.sparse.identity(n, format="csr")
        differences = identity[second] - identity[first]
        self.laplacian = (differences.T @ scipy.sparse.diags(strengths) @ differences).tocsr()
        self.stiffness = self.laplacian.diagonal()

    def evaluate(self, x: Array, active: Array, job: Job) -> tuple[Array, Array]:
        forces = _times(self.laplacian, x)
        return (forces * x).sum(axis=(1, 2)), 2 * forces


def _times(matrix: Any, values: Array) -> Array:
    """A sparse matrix applied along the last axis."""
    rows = values.reshape(-1, values.shape[-1])
    return (matrix @ rows.T).T.reshape(*values.shape[:-1], -1)
