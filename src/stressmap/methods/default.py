"""The default method."""

from dataclasses import dataclass

from .auto.all_pairs import AllPairsSearch
from .auto.efforts import EFFORTS
from .core.base import Method
from .sparse.sparse_sgd import SparseSGD


@dataclass
class Auto(AllPairsSearch):
    """The default method: improve many starting layouts by SGD and L-BFGS, and keep the best.

    The starts are random layouts and classical scaling, or for over 400 nodes the best layouts of
    a coarse problem. Mostly missing distances get starts of their own. In one dimension it searches
    the orders of the nodes, and finds the optimum if they are few. A component that is too large
    for all its pairs to be stored goes to `SparseSGD`. Its name is "auto".

    Parameters
    ----------
    effort : {"fast", "normal", "best"}, optional
        "fast" runs one round of starts and a short polish. "normal" runs up to three rounds and a
        longer polish. "best" goes on from there with a global search. They switch to `SparseSGD`
        above 10,000, 25,000 and 40,000 nodes. By default it is the effort that was given to
        `stressmap.layout`.

    See Also
    --------
    SGD, LBFGS, Classical : The methods that it combines.
    SparseSGD : What it runs on a large component.

    References
    ----------
    Zheng, Pawar and Goodman (2019). Graph Drawing by Stochastic Gradient Descent. IEEE Transactions
    on Visualization and Computer Graphics 25(9).

    Examples
    --------
    >>> import networkx as nx
    >>> import stressmap as sm
    >>> result = sm.layout(nx.complete_graph(10), method=sm.methods.Auto(effort="normal"))
    >>> round(result.stress, 3)
    0.331
    """

    def for_size(self, n: int, fits: bool) -> Method:
        is_too_large = n > EFFORTS[self.effort or "normal"].max_nodes
        if is_too_large or not fits:
            return SparseSGD(level=self.effort)
        return self
