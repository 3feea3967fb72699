"""What `stressmap series` does."""

import glob
import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import counted, listing, whole_number
from ...formats.options import Options
from ...problem import Problem
from ...series.output.writing import check_series_output, write_series
from ...series.reading.files import read_series
from ...series.solving import checked_stability, layout_series
from ...solving import Layout
from ...style.options import StyleOptions
from ...writing.files import FIGURE_SUFFIXES, PICTURE_SUFFIXES, STANDARD_OUTPUT
from ..constraints.choosing import chosen_constraints, directed_for_flow
from ..figures.outputs import write_each
from ..figures.parsing import figsize_in_inches, style_options
from ..interrupts import watching
from ..layout_command import reading_flags
from ..reporting import Report
from ..summary import describe_outliers, describe_reading, neighbour_facts

# The keywords of `write_series` that `StyleOptions` holds.
STYLE = (
    *("color", "labels", "size", "edge_width", "edge_color", "arrows"),
    *("palette", "groups", "outline", "title", "shape", "axes", "edge_labels", "legend"),
)


def run_series(
    sources: list[str],
    report: Report,
    *,
    time: str | None,
    settings: dict[str, Any],
    paths: list[str],
    flags: dict[str, Any],
) -> None:
    """`settings` are keywords of `layout_series`, and `flags` say how to read and to draw."""
    checked_stability(settings["stability"])
    dim = whole_number("dim", settings["dim"])
    reading = Options(**reading_flags(flags))
    sources = [name for source in sources for name in matching_files(source)]
    for path in paths:
        check_series_output(path, filter(None, [*sources, flags["nodes"], flags["pin"]]))
    problems = read_series(sources, time, reading)
    problems = {name: directed_for_flow(flags, problem) for name, problem in problems.items()}
    largest = max(problems, key=lambda name: problems[name].n)
    report.say(f"{counted(len(problems), 'step')}: {listing(problems, most=6)}")
    report.say(f"the largest is {largest!r}:")
    describe_reading(problems[largest], report)
    options = style_options(flags, problems[largest])
    looks = {name: getattr(options, name) for name in STYLE}
    looks |= {"dpi": flags["dpi"], "figsize": figsize_in_inches(flags["figsize"])}
    _check_pictures(problems, paths, options, dim, looks["dpi"], looks["figsize"])

    constraints = chosen_constraints(flags, problems[largest])
    with watching(report) as watcher:
        results = layout_series(problems, constraints=constraints, progress=watcher, **settings)
    _describe(results, report, settings["threads"])
    write_each(paths, partial(write_series, results, **looks), report)
    if not paths:
        write_series(results, STANDARD_OUTPUT)
    if watcher.interrupted:
        raise KeyboardInterrupt


def matching_files(source: str) -> list[str]:
    """The shells of Windows leave a pattern such as *.csv to the program."""
    if os.path.exists(source):
        return [source]
    return sorted(glob.glob(source, recursive=True), key=str.casefold) or [source]


def _check_pictures(
    problems: dict[str, Problem],
    paths: list[str],
    options: StyleOptions,
    dim: int,
    dpi: float | None,
    figsize: tuple[float, float] | None,
) -> None:
    """Refuse too large a picture or a bad option before the work starts."""
    suffixes = {Path(path).suffix.lower() for path in paths}
    if suffixes.isdisjoint(PICTURE_SUFFIXES):
        return
    from ...drawing.rendering import checked_paper
    from ...series.output.looks import check_series_options
    from ...series.output.panels import require_panel_count
    from ...series.output.writing import require_slider_size

    checked_paper(dpi, figsize)
    if not suffixes.isdisjoint(FIGURE_SUFFIXES):
        require_panel_count(len(problems))
    if ".html" in suffixes:
        require_slider_size(list(problems.values()))
    check_series_options(problems, options, dim)


def _describe(results: list[Layout], report: Report, threads: int | None) -> None:
    first = results[0]
    report.say(f"stability {first.settings['stability']:g}, {first.dim}-D, {first.seconds:.2f} s")
    stresses = [result.stress for result in results]
    energy = sum(result.energy for result in results)
    free = sum(result.details["free_energy"] for result in results)
    report.say(
        f"stress {min(stresses):.3g} to {max(stresses):.3g}; energy {energy:.6g} in all, "
        f"against {free:.6g} for separate layouts"
    )
    if first.clusters:
        shares = [neighbour_facts(result, threads)["kept_neighbours"] for result in results]
        report.say(f"about {np.nanmean(shares):.0%} of the nearest neighbours are kept")
    for result in results:
        if result.outliers:
            said = describe_outliers(result, result.details["kept_stress"])
            report.say(f"at {result.settings['step']!r}, {said}")
    if results[1:]:
        movement = np.mean([result.details["movement"] for result in results[1:]])
        report.say(f"a node moves {movement:.3g} from step to step, on average")
