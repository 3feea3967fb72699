"""Where a command's map goes, and how it is drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...problem import Problem
from ...solving import Layout
from ...style.options import StyleOptions
from ...writing.files import PICTURE_SUFFIXES, write
from ..reporting import Report
from .parsing import figsize_in_inches, style_options

# As in `stressmap.fit_variables`.
PERMUTATIONS = 999


@dataclass
class Outputs:
    paths: list[str]
    options: StyleOptions
    dpi: float | None
    figsize: tuple[float, float] | None

    @classmethod
    def checked(
        cls, paths: list[str], flags: dict[str, Any], problem: Problem, dim: int
    ) -> "Outputs":
        """Refuse too large a page or a bad option before the work starts.

        matplotlib is imported only if there is something to check.
        """
        options = style_options(flags, problem)
        outputs = cls(paths, options, flags["dpi"], figsize_in_inches(flags["figsize"]))
        if any(Path(path).suffix.lower() == ".html" for path in paths):
            from ...page import require_page_size

            require_page_size(problem)
        if outputs.dpi is not None or outputs.figsize is not None:
            from ...drawing.rendering import checked_paper

            checked_paper(outputs.dpi, outputs.figsize)
        if not options.are_defaults:
            from ...style.building import check_options

            check_options(problem, options, dim)
        return outputs

    def write(self, result: Layout, report: Report) -> dict[str, Any]:
        """Returns what the JSON summary gains: the fitted variables, if there are any."""
        options = self.options
        fits = {}
        if options.vectors is not None:
            from ...style.overlay import fitted

            options = replace(options, vectors=fitted(result, options.vectors, PERMUTATIONS))
            fits = _describe_fits(options.vectors, report)
        # Coordinates first: if a picture fails, the work is saved.
        for path in sorted(self.paths, key=_is_picture):
            write(result, path, **vars(options), dpi=self.dpi, figsize=self.figsize)
            report.say(f"wrote {path}")
        return {"fits": fits} if fits else {}


def _is_picture(path: str) -> bool:
    return Path(path).suffix.lower() in PICTURE_SUFFIXES


def _describe_fits(parts: list[Mapping[Any, Any]], report: Report) -> dict[str, Any]:
    fits = {name: fit for part in parts for name, fit in part.items() if hasattr(fit, "r2")}
    for name, fit in fits.items():
        kind = "classes" if fit.direction is None else "a number"
        report.say(f"fitted {name!r} as {kind}: r2 {fit.r2:.4f}, p {fit.p:.3g}")
    return {str(name): {"r2": fit.r2, "p": fit.p, "n": fit.n} for name, fit in fits.items()}
