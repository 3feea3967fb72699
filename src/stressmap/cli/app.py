"""Flags and help. The work is imported only when a command runs, to keep help quick."""

import os
import re
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperGroup

from .._version import __version__
from ..errors import InputError
from . import flags
from .constraints.flags import with_constraints
from .figures.flags import with_paper, with_style
from .flags import SOLVING, output, parameter, solving
from .inference.commands import Seed, compare, indscal, with_resampling, with_tests
from .reporting import reporting
from .series.command import series
from .short_help import ShortHelp

NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.]*(e[-+]?\d+)?")


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """`stressmap FILE` means `stressmap layout FILE`."""
        first = args[0] if args else ""
        looks_like_a_path = "." in first and not first.startswith("-")
        is_file = first == "-" or os.path.exists(first) or looks_like_a_path
        if is_file and first not in self.commands:
            args = ["layout", *args]
        return super().parse_args(ctx, _with_usual_clusters(args))


def _with_usual_clusters(args: list[str]) -> list[str]:
    """Typer has no flag whose value may be left out."""
    return [
        "--clusters=0.5" if word == "--clusters" and not NUMBER.fullmatch(following) else word
        for word, following in zip(args, [*args[1:], ""], strict=False)
    ]


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"stressmap {__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Turn a graph, a distance matrix or a table of points into a map with true distances.

    \b
    Examples:
      stressmap demo
      stressmap layout edges.txt -o map.png -o map.csv
      stressmap score edges.txt map.csv
    """


@app.command(cls=ShortHelp)
@flags.with_reading
@with_paper
@with_style
@with_constraints
@with_tests
def layout(
    context: typer.Context,
    source: flags.Input,
    outputs: flags.Outputs = None,
    to: flags.To = None,
    dim: Annotated[
        int, Option(metavar="N", help="The number of axes.", rich_help_panel=SOLVING)
    ] = 2,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The algorithm: auto, sparse, sgd, lbfgs, classical (pcoa), greedy, "
            "sampled-greedy, sherali-adams, gradient, newton, majorization, spectral, or a chain "
            "such as greedy+gradient.",
            rich_help_panel=SOLVING,
        ),
    ] = "auto",
    epochs: Annotated[
        int | None, parameter("For sgd and sparse: the passes over the pairs.")
    ] = None,
    pivots: Annotated[
        int | None, parameter("For sparse: how many others each node is compared with.")
    ] = None,
    steps: Annotated[
        int | None, parameter("For lbfgs, gradient, newton and majorization: the most steps.")
    ] = None,
    rate: Annotated[float | None, parameter("For gradient: the learning rate.", "X")] = None,
    radius: Annotated[
        float | None,
        parameter(
            "For greedy and sherali-adams: the map's radius, if the least distance is 1.", "X"
        ),
    ] = None,
    spacing: Annotated[
        float | None,
        parameter("For greedy and sherali-adams: the gap between the places tried.", "X"),
    ] = None,
    t0: Annotated[
        int | None, parameter("For greedy: how many nodes are tried at every place.")
    ] = None,
    repeats: Annotated[
        int | None, parameter("For greedy: how many orders of the nodes to try.")
    ] = None,
    symmetry: Annotated[
        bool | None, parameter("For greedy: try no shifted, turned or mirrored starts.", "")
    ] = None,
    max_hours: Annotated[
        float | None, parameter("For greedy: refuse a run of more hours. Default: 1.", "X")
    ] = None,
    sample: Annotated[
        int | None, parameter("For sampled-greedy: on how many nodes starts are compared.")
    ] = None,
    degree: Annotated[
        int | None, parameter("For sherali-adams: the degree of the linear program.")
    ] = None,
    normalized: Annotated[bool | None, parameter("For spectral: normalise by degree.", "")] = None,
    effort: Annotated[
        str,
        Option(
            metavar="E", help="How hard to search: fast, normal or best.", rich_help_panel=SOLVING
        ),
    ] = "normal",
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="After S seconds, keep the best so far.", rich_help_panel=SOLVING),
    ] = None,
    certify: Annotated[
        bool,
        Option(
            "--certify",
            help="Prove how near the best possible the map is.",
            rich_help_panel=SOLVING,
        ),
    ] = False,
    restarts: Annotated[
        int | None,
        Option(
            metavar="N", help="Make N independent runs, and keep the best.", rich_help_panel=SOLVING
        ),
    ] = None,
    seed: Annotated[
        int, Option(metavar="N", help="The same seed gives the same map.", rich_help_panel=SOLVING)
    ] = 0,
    threads: flags.Threads = None,
    scheduler: Annotated[
        str | None,
        solving("A Dask scheduler that runs the restarts, the components and greedy.", "ADDRESS"),
    ] = None,
    scaling: flags.Scaling = None,
    ties: flags.Ties = None,
    loss: flags.Loss = "squared",
    clusters: flags.Clusters = 0,
    init: Annotated[
        str | None, solving("Start from these positions, such as an earlier map.", "FILE")
    ] = None,
    pin: flags.Pin = None,
    align: Annotated[str | None, solving("Turn and shift the map onto this one.", "FILE")] = None,
    no_overlap: flags.NoOverlap = False,
    node_size: flags.NodeSize = None,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Make a map. Without -o or --to, coordinates go to standard output as CSV.

    \b
    Examples:
      stressmap layout edges.txt -o map.png -o map.csv
      stressmap layout roads.csv --length km --dim 3 -o roads.pdf
      stressmap layout sites.csv --metric braycurtis --color habitat -o sites.svg
      stressmap layout edges.csv --nodes people.csv --color team -o map.gexf
      stressmap layout edges.txt --clusters --color community --size degree -o map.pdf
      stressmap layout tasks.gv --flow --keep-together cluster -o tasks.svg
      stressmap layout tasks.gv --no-overlap --to dot | neato -n2 -Tpdf -o tasks.pdf
      stressmap layout edges.txt --method greedy+gradient --radius 2.5 --t0 3
      stressmap layout sites.csv --metric braycurtis --scaling ordinal
      stressmap layout sites.csv --nodes soils.csv --metric braycurtis --test soil,pH
      stressmap layout today.txt --init yesterday.json --no-overlap -o today.svg
      stressmap layout distances.csv --effort best --certify -o map.svg
    """
    with reporting(quiet) as report:
        from . import layout_command
        from .adjustments import Adjustments
        from .constraints.choosing import chosen_constraints, directed_for_flow
        from .scheduler import connect

        chosen = layout_command.configure_method(
            method,
            epochs=epochs,
            pivots=pivots,
            steps=steps,
            rate=rate,
            radius=radius,
            spacing=spacing,
            t0=t0,
            repeats=repeats,
            symmetry=symmetry,
            max_hours=max_hours,
            sample=sample,
            degree=degree,
            normalized=normalized,
        )
        outputs = layout_command.with_standard_output(outputs or [], to, as_json=as_json)
        inputs = [source, context.params["nodes"], pin, align]
        layout_command.check_outputs(outputs, inputs=inputs, as_json=as_json)
        settings = {
            "dim": dim,
            "method": chosen,
            "effort": effort,
            "time_limit": time_limit,
            "restarts": restarts,
            "seed": seed,
            "threads": threads,
            "init": init,
            "pinned": pin,
            "scaling": scaling or "ratio",
            "ties": ties or "primary",
            "loss": loss,
            "clusters": clusters,
        }
        adjustments = Adjustments(
            reference=align, no_overlap=no_overlap, node_size=node_size, certify=certify
        )
        with connect(scheduler) as executor:
            settings["executor"] = executor
            problem = layout_command.read_input(source, context.params)
            problem = directed_for_flow(context.params, problem)
            settings["constraints"] = chosen_constraints(context.params, problem)
            layout_command.run_layout(
                problem,
                report,
                settings=settings,
                adjustments=adjustments,
                paths=outputs,
                flags=context.params | {"executor": executor},
            )


app.command(cls=ShortHelp)(series)
app.command()(indscal)
app.command()(compare)


@app.command(cls=ShortHelp)
@flags.with_reading
@with_paper
@with_style
@with_tests
def draw(
    context: typer.Context,
    source: flags.Input,
    coords: Annotated[
        str, Argument(metavar="LAYOUT", help="The map of INPUT: JSON, or a table of label,x,y.")
    ],
    outputs: flags.Outputs = None,
    to: flags.To = None,
    no_overlap: flags.NoOverlap = False,
    node_size: flags.NodeSize = None,
    seed: Seed = 0,
    scaling: flags.Scaling = None,
    ties: flags.Ties = None,
    threads: flags.Threads = None,
    quiet: flags.Quiet = False,
) -> None:
    """Draw a saved map again, in any style. INPUT is read as it was when the map was made.

    \b
    Examples:
      stressmap layout edges.txt -o map.json
      stressmap draw edges.txt map.json --color community --size degree -o map.pdf
      stressmap draw sites.csv map.json --groups habitat --figsize 85x70mm -o map.eps
    """
    with reporting(quiet) as report:
        from . import layout_command, map_commands
        from .adjustments import Adjustments

        outputs = layout_command.with_standard_output(outputs or [], to)
        if not outputs:
            raise InputError("draw needs a file to write, such as -o map.png")
        layout_command.check_outputs(outputs, inputs=[source, coords, context.params["nodes"]])
        result = map_commands.read_layout(source, coords, context.params, report)
        adjustments = Adjustments(no_overlap=no_overlap, node_size=node_size)
        map_commands.run_draw(
            result, report, adjustments=adjustments, paths=outputs, flags=context.params
        )


@app.command()
@flags.with_reading
def score(
    context: typer.Context,
    source: flags.Input,
    coords: flags.Coords,
    rescale: flags.Rescale = False,
    exact: Annotated[
        bool, solving("Visit all pairs, however many they are.", "", "--exact")
    ] = False,
    scaling: flags.Scaling = None,
    ties: flags.Ties = None,
    threads: flags.Threads = None,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Measure the energy and stress of a layout from any tool.

    \b
    Examples:
      stressmap score edges.txt map.csv
      stressmap score edges.txt other-tool.csv --rescale --json
    """
    with reporting(quiet) as report:
        from . import map_commands

        problem, points = map_commands.read_map(source, coords, context.params, report)
        map_commands.run_score(
            problem, points, report, rescale=rescale, exact=exact, threads=threads, as_json=as_json
        )


@app.command()
@flags.with_reading
@with_paper
@with_resampling
def diagnose(
    context: typer.Context,
    source: flags.Input,
    coords: flags.Coords,
    outputs: Annotated[
        list[str] | None,
        output(
            "A picture (.svg .png .pdf .eps .tiff), or each node's energy (.csv .tsv).",
            "FILE",
            "-o",
            "--output",
        ),
    ] = None,
    dims: Annotated[
        int | None, solving("Also make maps in 1 to N dimensions, and give their stress.", "N")
    ] = None,
    choose_dim: Annotated[
        bool,
        solving(
            "Choose among 1 to --dims (or 5) dimensions, by held-out pairs.", "", "--choose-dim"
        ),
    ] = False,
    seed: Seed = 0,
    rescale: flags.Rescale = False,
    scaling: flags.Scaling = None,
    ties: flags.Ties = None,
    threads: flags.Threads = None,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Show where a map is wrong: stress-1, the Shepard diagram, and the worst nodes.

    \b
    Examples:
      stressmap diagnose sites.csv map.json --metric braycurtis --dims 5 -o check.png
      stressmap diagnose sites.csv map.json --resample --choose-dim
    """
    with reporting(quiet) as report:
        from . import map_commands

        map_commands.check_outputs(outputs, map_commands.DIAGNOSIS_SUFFIXES, context.params)
        paper = map_commands.paper_for(outputs or [], context.params)
        problem, points, stored = map_commands.read_stored(source, coords, context.params, report)
        map_commands.run_diagnose(
            problem,
            points,
            report,
            method=str(stored.facts.get("method", "given")),
            outputs=outputs or [],
            paper=paper,
            flags=context.params,
        )


@app.command()
@flags.with_reading
def place(
    context: typer.Context,
    source: flags.Input,
    coords: Annotated[str, Argument(metavar="LAYOUT", help="The map of INPUT, saved as JSON.")],
    new: Annotated[
        str, Argument(metavar="NEW", help="The new items' features, distances or edges.")
    ],
    outputs: Annotated[
        list[str] | None, output("Their coordinates (.csv .tsv .npy).", "FILE", "-o", "--output")
    ] = None,
    distances: Annotated[
        bool, solving("NEW holds distances to the old items, whatever INPUT is.", "", "--distances")
    ] = False,
    threads: flags.Threads = None,
    quiet: flags.Quiet = False,
) -> None:
    """Put new items on a saved map. INPUT is read as it was when the map was made.

    \b
    Examples:
      stressmap layout sites.csv --metric braycurtis -o map.json
      stressmap place sites.csv map.json new-sites.csv -o new-map.csv
    """
    with reporting(quiet) as report:
        from . import map_commands

        map_commands.check_outputs(outputs, map_commands.TABLE_SUFFIXES, context.params)
        result = map_commands.read_saved(source, coords, context.params, report)
        kind = "distances" if distances else None
        map_commands.run_place(
            result, new, report, kind=kind, threads=threads, outputs=outputs or []
        )


@app.command()
@flags.with_reading
def inspect(context: typer.Context, source: flags.Input) -> None:
    """Show how a file would be read, and the flags that change that.

    \b
    Examples:
      stressmap inspect survey.csv
      stressmap inspect survey.csv --skip 2 --gaps '*'
    """
    with reporting(quiet=False):
        from .inspecting import run_inspect

        run_inspect(source, context.params)


@app.command()
@with_paper
@with_style
def demo(context: typer.Context, outputs: flags.Outputs = None, quiet: flags.Quiet = False) -> None:
    """Lay out a small built-in graph and draw it, by default to stressmap-demo.png."""
    with reporting(quiet) as report:
        from . import layout_command
        from .adjustments import Adjustments
        from .demo import sierpinski_graph

        outputs = outputs or ["stressmap-demo.png"]
        layout_command.check_outputs(outputs)
        style = dict(context.params)
        if style["color"] is None and style["groups"] is None:
            style["color"] = "branch"
        layout_command.run_layout(
            sierpinski_graph(),
            report,
            settings={},
            adjustments=Adjustments(),
            paths=outputs,
            flags=style,
        )


@app.command("compile")
def compile_kernels(quiet: flags.Quiet = False) -> None:
    """Compile the usual kernels now, as in a Dockerfile, so that later runs do not wait."""
    with reporting(quiet) as report:
        from ..kernels.jit import has_cache
        from .usual_jobs import run_usual_jobs

        if not has_cache():
            raise InputError(
                "the compiled code could not be kept; set NUMBA_CACHE_DIR to a folder that can "
                "be written"
            )
        run_usual_jobs(announce=report.say)
