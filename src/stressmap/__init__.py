"""Maps whose distances are as true as possible: Kamada-Kawai layout, MDS and NMDS.

Start with `layout`. It takes a graph, a file's path or a `Problem`, and returns a `Layout`:

>>> import stressmap as sm
>>> problem = sm.Problem.from_distances([[0, 3, 4], [3, 0, 5], [4, 5, 0]], labels=["a", "b", "c"])
>>> result = sm.layout(problem)
>>> result.coords.shape
(3, 2)
>>> round(result.stress, 4)  # 0 is a perfect fit
0.0

`help` on any of these names gives its parameters and an example.

Input
    `Problem.from_graph`, `from_edges`, `from_distances`, `from_similarities` and `from_points`
    take Python objects, and `read` takes a file.
Laying out
    `layout`, and `layout_many` for many inputs. `stressmap.methods` has the algorithms. With
    `clusters=0.5`, a map shows the groups of a network or of embeddings too.
Shaping a map
    `layout` takes the constraints `Flow`, `Radial`, `Groups` and `Separation`, or a `Constraint`
    of your own.
A network that changes
    `layout_series` lays out all its steps in one frame, for `plot_series` and `write_series`.
Judging a map
    `score` and `energy` measure any coordinates, `diagnose` shows where a map is wrong, and
    `certify` proves how near the best possible it is. `from_coords` takes in another tool's map.
Interpreting a map
    `fit_variables` relates measurements and classes to it, and `feature_scores` places the columns
    of its table, such as species.
Statistics
    `permanova` and `dispersion` test whether groups differ, `compare` whether two maps agree, and
    `resample` how sure each place is. `choose_dim` finds the dimension, and `indscal` fits one map
    to several subjects.
Changing a map
    `place` adds items, `align` turns it onto another, and `remove_overlaps` moves nodes apart.
Output
    `plot`, `show` in a notebook, `write`, `Layout.to_dict` and `Layout.to_frame`.
Coming from another library
    `kamada_kawai_layout` stands in for networkx's, and `stressmap.sklearn.MDS` for scikit-learn's.
The paper
    `stressmap.theory` and `stressmap.csp` have the bounds and schemes of "Multidimensional
    Scaling: Approximation and Complexity" by Demaine, Hesterberg, Koehler, Lynch and Urschel.

Bad input raises `InputError`. What is worth knowing about usable input is a `Note` warning.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import hooks as _hooks
from ._version import __version__
from .errors import InputError, Note, TooLargeError

if TYPE_CHECKING:
    from . import csp, methods, theory
    from .adjusting.alignment import align
    from .api import from_coords, layout, layout_many, place, remove_overlaps
    from .certifying import Certificate, certify
    from .constraining import Conditions, Constraint, Flow, Groups, Radial, Separation
    from .diagnosing import Diagnosis, diagnose
    from .drawing import plot
    from .formats import read
    from .inference.comparing import Comparison, compare
    from .inference.dimensions import DimensionChoice, choose_dim
    from .inference.dispersion import Dispersion, dispersion
    from .inference.indscal import Indscal, indscal
    from .inference.permanova import Permanova, permanova
    from .inference.resampling import Spread, resample
    from .networkx import kamada_kawai_layout
    from .ordination import feature_scores, fit_variables
    from .page import show
    from .problem import Problem
    from .runtime.progress import Progress
    from .series.output.panels import plot_series
    from .series.output.writing import write_series
    from .series.solving import layout_series
    from .solving import Layout, Score, energy, score
    from .writing.files import write

__all__ = [
    "Certificate",
    "Comparison",
    "Conditions",
    "Constraint",
    "Diagnosis",
    "DimensionChoice",
    "Dispersion",
    "Flow",
    "Groups",
    "Indscal",
    "InputError",
    "Layout",
    "Note",
    "Permanova",
    "Problem",
    "Progress",
    "Radial",
    "Score",
    "Separation",
    "Spread",
    "TooLargeError",
    "__version__",
    "align",
    "certify",
    "choose_dim",
    "compare",
    "csp",
    "diagnose",
    "dispersion",
    "energy",
    "feature_scores",
    "fit_variables",
    "from_coords",
    "indscal",
    "kamada_kawai_layout",
    "layout",
    "layout_many",
    "layout_series",
    "methods",
    "permanova",
    "place",
    "plot",
    "plot_series",
    "read",
    "remove_overlaps",
    "resample",
    "score",
    "show",
    "theory",
    "write",
    "write_series",
]

# Loaded on first use, so that `stressmap --help` waits for neither Numba nor matplotlib.
_MODULE_OF = {
    "Certificate": "certifying",
    "Comparison": "inference.comparing",
    "Conditions": "constraining",
    "Constraint": "constraining",
    "Diagnosis": "diagnosing",
    "DimensionChoice": "inference.dimensions",
    "Dispersion": "inference.dispersion",
    "Flow": "constraining",
    "Groups": "constraining",
    "Indscal": "inference.indscal",
    "Layout": "solving",
    "Permanova": "inference.permanova",
    "Problem": "problem",
    "Progress": "runtime.progress",
    "Radial": "constraining",
    "Score": "solving",
    "Separation": "constraining",
    "Spread": "inference.resampling",
    "align": "adjusting.alignment",
    "certify": "certifying",
    "choose_dim": "inference.dimensions",
    "compare": "inference.comparing",
    "diagnose": "diagnosing",
    "dispersion": "inference.dispersion",
    "energy": "solving",
    "feature_scores": "ordination",
    "fit_variables": "ordination",
    "from_coords": "api",
    "indscal": "inference.indscal",
    "kamada_kawai_layout": "networkx",
    "layout": "api",
    "layout_many": "api",
    "layout_series": "series.solving",
    "permanova": "inference.permanova",
    "place": "api",
    "plot": "drawing",
    "plot_series": "series.output.panels",
    "read": "formats",
    "remove_overlaps": "api",
    "resample": "inference.resampling",
    "score": "solving",
    "show": "page",
    "write": "writing.files",
    "write_series": "series.output.writing",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("csp", "methods", "sklearn", "theory"):
            return import_module(f".{name}", __name__)
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = import_module(f".{_MODULE_OF[name]}", __name__)
        globals()[name] = getattr(module, name)
        return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)


def _restore(name: str, version: int) -> Any:
    """Every pickle of ours names this function, so it must keep its name and its place."""
    # These bring in every stored class.
    from . import constraining, formats, ordination, pickling  # noqa: F401

    return pickling.empty_object(name, version)


def _notebook_html(result: Any) -> str:
    from .page import notebook_html

    return notebook_html(result)


_hooks.restore = _restore
_hooks.notebook_html = _notebook_html
