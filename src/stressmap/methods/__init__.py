"""The layout methods. Pass one, its name, or a list of them to `stressmap.layout`."""

from collections.abc import Callable, Sequence

from ..columns.names import plain_name
from ..errors import InputError, listing
from .core.base import Chain, Method
from .default import Auto
from .local.classical import Classical
from .local.gradient import GradientDescent
from .local.lbfgs import LBFGS
from .local.majorization import Majorization
from .local.newton import KamadaKawai
from .local.sgd import SGD
from .local.spectral import Spectral
from .scheme.kk_scheme import KKScheme, SampledKKScheme
from .scheme.sherali_adams import SheraliAdams
from .sparse.sparse_sgd import SparseSGD

__all__ = [
    "LBFGS",
    "SGD",
    "Auto",
    "Classical",
    "GradientDescent",
    "KKScheme",
    "KamadaKawai",
    "Majorization",
    "Method",
    "SampledKKScheme",
    "SheraliAdams",
    "SparseSGD",
    "Spectral",
]

_BY_NAME: dict[str, Callable[[], Method]] = {
    method.name: method
    for method in (
        Auto,
        SGD,
        LBFGS,
        SparseSGD,
        Classical,
        KKScheme,
        SampledKKScheme,
        SheraliAdams,
        GradientDescent,
        KamadaKawai,
        Majorization,
        Spectral,
    )
}

_BY_NAME["pcoa"] = Classical
_BY_NAME["smacof"] = Majorization
_NON_METRIC = 'non-metric MDS is a scaling: pass --scaling ordinal, or scaling="ordinal"'
_DEFAULT = "every method minimises this objective, and the default, auto, does it best"
# What to say to a user who asks for a method by the name that another tool gives it.
_HINTS = {
    **dict.fromkeys(("nmds", "nonmetric", "metamds", "isomds"), _NON_METRIC),
    **dict.fromkeys(("kamadakawai", "kk"), f"{_DEFAULT}. Their own algorithm is --method newton"),
    **dict.fromkeys(("mds", "stress", "neato"), _DEFAULT),
    "sammon": 'Sammon mapping is a weighting: pass --weighting sammon, or weighting="sammon"',
    "cmdscale": "pass --method classical",
}

MethodChoice = str | Method | Sequence[str | Method]


def resolve(choice: MethodChoice) -> Method:
    """The method meant by a name, names joined by "+", a method, or a list of those."""
    if isinstance(choice, Method):
        return choice
    if isinstance(choice, str):
        if "+" in choice:
            return resolve([name.strip() for name in choice.split("+")])
        if choice.lower() in _BY_NAME:
            return _BY_NAME[choice.lower()]()
        hint = _HINTS.get(plain_name(choice))
        if hint is not None:
            raise InputError(f"unknown method {choice!r}; {hint}")
    elif isinstance(choice, Sequence) and choice:
        steps = tuple(resolve(step) for step in choice)
        return Chain(steps) if len(steps) > 1 else steps[0]
    raise InputError(
        f"unknown method {choice!r}; choose from {listing(_BY_NAME)}, or pass an object such as "
        "stressmap.methods.SGD(epochs=100)"
    )
