"""What the commands that take a finished map do."""

import dataclasses
from collections.abc import Collection, Hashable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import support
from ..arrays import Array
from ..diagnosing import Diagnosis, diagnose
from ..errors import InputError, counted, note, whole_number
from ..formats.document import load
from ..formats.identify import identify
from ..placing import locate
from ..placing.files import read_newcomers
from ..problem import Problem
from ..problem.variants import features_of, with_scaling
from ..runtime.job import start_job
from ..solving import Layout, score
from ..solving.caveats import degeneracy
from ..solving.position_files import SavedCoordinates, coordinates_for, load_stored, parse_stored
from ..solving.result import axis_names, check_follow_up
from ..solving.scoring import as_layout
from ..writing.coordinates import array_file, dump_json, labelled_table, problem_facts
from ..writing.files import FIGURE_SUFFIXES, STANDARD_OUTPUT, emit, replace_file
from .adjustments import Adjustments
from .figures.outputs import Outputs, write_each
from .figures.parsing import figsize_in_inches
from .inference.asked import facts_of, resampled, tested
from .layout_command import check_outputs as check_paths
from .layout_command import describe_fit, read_input
from .reporting import Report
from .saved import as_saved, is_reproduced, read_for_scoring, with_saved_flags
from .summary import describe_reading, what_was_used

if TYPE_CHECKING:
    from ..drawing.rendering import Paper

TABLE_SUFFIXES = ".csv", ".tsv", ".npy"
DIAGNOSIS_SUFFIXES = *TABLE_SUFFIXES, *FIGURE_SUFFIXES


def check_outputs(outputs: list[str] | None, known: Collection[str], flags: dict[str, Any]) -> None:
    """`known` are the extensions that the command can write."""
    outputs = outputs or []
    for output in outputs:
        if output != STANDARD_OUTPUT and Path(output).suffix.lower() not in known:
            raise InputError(
                f"cannot write {output}: its name must end in one of {', '.join(known)}"
            )
    inputs = [flags.get(name) for name in ("source", "coords", "new", "nodes")]
    check_paths(outputs, inputs=inputs, as_json=bool(flags.get("as_json")))


def read_map(
    source: str, path: str, flags: dict[str, Any], report: Report
) -> tuple[Problem, Array]:
    """The problem in `source`, and its coordinates from any tool's file at `path`."""
    problem, coords, _ = read_stored(source, path, flags, report)
    return problem, coords


def read_layout(source: str, path: str, flags: dict[str, Any], report: Report) -> Layout:
    """As `read_map`, with what a JSON layout says about its axes."""
    problem, coords, stored = read_stored(source, path, flags, report)
    if not stored.facts or flags["scaling"] or flags["ties"]:
        return as_layout(problem, coords, flags["threads"])
    result = as_saved(problem, stored, flags["threads"])
    if not is_reproduced(result, stored):
        note(
            f"{stored.name} was not made from {source} as it is read now: there it has stress "
            f"{result.stress:.6g}, not {stored.facts.get('stress')}"
        )
    return result


def read_stored(
    source: str, path: str, flags: dict[str, Any], report: Report
) -> tuple[Problem, Array, SavedCoordinates]:
    """As `read_map`, with all that the file at `path` holds."""
    document = load(path)
    form = identify(document, None)
    if form == "JSON":  # it says how to read the input, so it is parsed first
        stored = parse_stored(document, form)
        problem = read_for_scoring(source, flags, stored)
        describe_reading(problem, report)
    else:  # a table is parsed with the help of the labels
        problem = read_input(source, flags)
        describe_reading(problem, report)
        stored = parse_stored(document, form, problem.labels)
    problem, coords = coordinates_for(stored, problem)
    scaling = flags["scaling"] or problem.scaling
    ties = flags["ties"] or problem.ties
    problem = with_scaling(problem, scaling, ties)
    for message in support.check(*features_of(problem)) if flags["ties"] else ():
        note(message)
    return problem, coords, stored


def read_saved(source: str, path: str, flags: dict[str, Any], report: Report) -> Layout:
    """The JSON layout at `path`, which must have been made from `source`."""
    stored = load_stored(path)
    if not stored.facts:
        raise InputError(f"{stored.name} is not a JSON layout; write one with -o map.json")
    problem = read_input(source, with_saved_flags(flags, stored))
    describe_reading(stored.scaled(problem), report)
    result = as_saved(problem, stored, flags["threads"])
    if not is_reproduced(result, stored):
        raise InputError(
            f"{stored.name} was not made from {source} as it is read now: there it has stress "
            f"{result.stress:.6g}, not {stored.facts.get('stress')}. Give the same input, and "
            "flags such as --metric or --columns"
        )
    return result


def _note_degeneracy(problem: Problem, coords: Array, stress: float) -> tuple[str, ...]:
    with start_job(threads=1) as job:
        notes = (
            tuple(degeneracy(problem, coords.reshape(problem.n, -1), stress, job))
            if problem.n
            else ()
        )
    for message in notes:
        note(message)
    return notes


def run_draw(
    result: Layout,
    report: Report,
    *,
    adjustments: Adjustments,
    paths: list[str],
    flags: dict[str, Any],
) -> None:
    outputs = Outputs.checked(paths, flags, result.problem, result.dim)
    settings = {"dim": result.dim}
    adjust = adjustments.prepare(result.problem, settings, report, size=outputs.options.size)
    notes = _note_degeneracy(result.problem, result.coords, result.stress)
    tests = tested(result.problem, flags, report)
    result = adjust(dataclasses.replace(result, notes=notes))
    outputs.add_statistics(result, tests, flags, report)
    outputs.write(result, report)


def paper_for(outputs: list[str], flags: dict[str, Any]) -> "Paper | None":
    """The size and resolution of the pictures, if there are any."""
    if not any(Path(output).suffix.lower() in FIGURE_SUFFIXES for output in outputs):
        return None
    from ..drawing.rendering import checked_paper

    return checked_paper(flags["dpi"], figsize_in_inches(flags["figsize"]))


def run_score(
    problem: Problem,
    coords: Array,
    report: Report,
    *,
    rescale: bool,
    exact: bool,
    threads: int | None,
    as_json: bool,
) -> None:
    progress = report.shows_progress
    found = score(problem, coords, rescale=rescale, exact=exact, threads=threads, progress=progress)
    _note_degeneracy(problem, coords, found.stress)
    if as_json:
        extra = {"dim": coords.shape[-1], "notes": list(problem.notes)} | what_was_used(problem)
        emit(dump_json(problem_facts(problem) | dataclasses.asdict(found) | extra).encode())
    else:
        scaled = f", after scaling by {found.scale:.6g}" if rescale else ""
        emit(f"{describe_fit(problem, found)}{scaled}\n".encode())


def run_diagnose(
    problem: Problem,
    coords: Array,
    report: Report,
    *,
    method: str,
    outputs: list[str],
    paper: "Paper | None",
    flags: dict[str, Any],
) -> None:
    """`method` made the map, and so makes its replicates if it is a PCoA."""
    threads = flags["threads"]
    running = {"threads": threads, "progress": report.shows_progress}
    scale = score(problem, coords, rescale=True, **running).scale if flags["rescale"] else 1.0
    result = dataclasses.replace(as_layout(problem, scale * coords, threads), method=method)
    _note_degeneracy(problem, result.coords, result.stress)
    found = diagnose(result, **running)
    tried = range(1, whole_number("--dims", 5 if flags["dims"] is None else flags["dims"]) + 1)
    stresses = choice = None
    if flags["choose_dim"]:
        from ..inference.dimensions import choose_dim

        choice = choose_dim(result, tried, seed=flags["seed"], **running)
        stresses = choice.stress
    elif flags["dims"] is not None:
        stresses = found.stress_by_dimension(tried, **running)
    spread = resampled(result, flags, report)
    extras = {"choice": choice, "regions": spread, "title": flags["title"]}
    write_one = partial(_write_diagnosis, found=found, stresses=stresses, paper=paper, **extras)
    write_each(outputs, write_one, report)
    results = {"choose_dim": choice, "resample": spread}
    tables = [repr(own) for own in results.values() if own is not None]
    text = "\n\n".join([_diagnosis_text(found, None if choice else stresses), *tables])
    if flags["as_json"]:
        emit(dump_json(_diagnosis_facts(found, stresses) | facts_of(results)).encode())
    elif STANDARD_OUTPUT in outputs:  # the table is there
        report.say(text)
    else:
        emit(f"{text}\n".encode())


def _write_diagnosis(
    output: str,
    found: Diagnosis,
    stresses: dict[int, float] | None,
    paper: "Paper | None",
    **extras: Any,
) -> None:
    suffix = Path(output).suffix.lower()
    if paper is None or suffix not in FIGURE_SUFFIXES:
        columns = {"energy": found.point_energy}
        if extras["regions"] is not None:
            columns["radius"] = extras["regions"].radius
        write_table(output, found.layout.labels, np.column_stack([*columns.values()]), [*columns])
        return
    from ..diagnosing.figure import draw
    from ..drawing.rendering import render_figure

    drawing = partial(draw, found=found, stresses=stresses, figsize=paper.figsize, **extras)
    picture = render_figure(drawing, suffix[1:], paper)
    replace_file(Path(output), picture)


def _worst_nodes(found: Diagnosis, *, count: int = 5) -> list[tuple[str, float]]:
    """Their labels and energies. A perfect map has none."""
    if not found.layout.energy:
        return []
    nodes = np.argsort(-found.point_energy, kind="stable")[:count]
    return [(str(found.layout.labels[node]), found.point_energy[node]) for node in nodes]


def _diagnosis_facts(found: Diagnosis, stresses: dict[int, float] | None) -> dict[str, Any]:
    result = found.layout
    return {
        **problem_facts(result.problem),
        "energy": result.energy,
        "stress": result.stress,
        "estimated": result.estimated,
        "stress1": found.stress1,
        "rank_correlation": found.rank_correlation,
        "trustworthiness": found.trustworthiness,
        "kept_neighbours": found.kept_neighbours,
        "worst": _worst_nodes(found),
        "stress_by_dimension": stresses,
        "notes": list(result.problem.notes),
        **what_was_used(result.problem),
    }


def _diagnosis_text(found: Diagnosis, stresses: dict[int, float] | None) -> str:
    result = found.layout
    lines = [
        describe_fit(result.problem, result),
        f"stress-1 {found.stress1:.6g}, rank correlation {found.rank_correlation:.4f}",
    ]
    if not np.isnan(found.trustworthiness):
        kept = f"{found.kept_neighbours:.0%} of the nearest neighbours kept"
        lines.append(f"trustworthiness {found.trustworthiness:.4f}, {kept}")
    for label, energy in _worst_nodes(found):
        lines.append(f"{label!r} has {energy / result.energy:.1%} of the energy")
    if stresses is not None:
        lines += [f"stress in {dim}-D {stress:.6g}" for dim, stress in stresses.items()]
    return "\n".join(lines)


def run_place(
    result: Layout,
    path: str,
    report: Report,
    *,
    kind: str | None,
    threads: int | None,
    outputs: list[str],
) -> None:
    check_follow_up("placing", result)
    new = read_newcomers(path, result.problem, kind)
    with start_job(threads, report.shows_progress) as job:
        coords = locate(result, new, job)
    report.say(f"placed {counted(len(coords), 'new item')}")
    write_one = partial(write_table, labels=new.labels, values=coords, names=axis_names(result.dim))
    write_each(outputs, write_one, report)
    if not outputs:
        emit(labelled_table(new.labels, coords, axis_names(result.dim)))


def write_table(output: str, labels: Iterable[Hashable], values: Array, names: list[str]) -> None:
    suffix = Path(output).suffix.lower()
    if suffix == ".npy":
        replace_file(output, array_file(values))
    else:
        delimiter = "\t" if suffix == ".tsv" else ","
        replace_file(output, labelled_table(labels, values, names, delimiter))
