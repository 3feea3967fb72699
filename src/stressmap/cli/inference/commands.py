"""The flags for tests and resampling, and the commands `indscal` and `compare`.

The work is imported only when a command runs.
"""

from typing import Annotated, Any

import typer
from typer import Argument, Option

from .. import flags
from ..figures.flags import with_paper
from ..flags import READING, adding, output, solving
from ..reporting import reporting

PICTURES = "A picture (.svg .png .pdf .eps .tiff)"


def _flag(help: str, metavar: str, *spellings: str) -> Any:
    return Option(*spellings, metavar=metavar, help=help, rich_help_panel="Statistics")


Seed = Annotated[int, _flag("The same seed gives the same result.", "N")]
Permutations = Annotated[int, _flag("How many shuffles a p-value comes from.", "N")]


def resampling_flags(
    *,
    resample: Annotated[
        bool, _flag("Find how sure each place is, and draw its 95% region.", "", "--resample")
    ] = False,
    resample_by: Annotated[
        str | None, _flag("The same, by features, pairs or items.", "WHAT")
    ] = None,
    replicates: Annotated[int, _flag("How many maps --resample makes.", "N")] = 100,
) -> None:
    """Never called: `with_resampling` copies its signature."""


def test_flags(
    *,
    test: Annotated[
        str | None,
        _flag("A PERMANOVA of the distances on these columns, such as soil,pH,soil:pH.", "TERMS"),
    ] = None,
    test_by: Annotated[
        str,
        _flag(
            "terms (in turn), margin (each after the others), or pairs (of classes).",
            "HOW",
        ),
    ] = "terms",
    strata: Annotated[str | None, _flag("Shuffle only within these blocks.", "COLUMN")] = None,
    classes: Annotated[
        str | None, _flag("The columns of --test whose numbers stand for classes.", "LIST")
    ] = None,
    show_test: Annotated[
        bool, _flag("Write the result of --test above the picture.", "", "--show-test")
    ] = False,
    dispersion: Annotated[
        str | None, _flag("Test whether these classes differ in their spread.", "COLUMN")
    ] = None,
    permutations: Permutations = 999,
) -> None:
    """Never called: `with_tests` copies its signature."""


with_resampling = adding(resampling_flags)


def with_tests(command: Any) -> Any:
    return with_resampling(adding(test_flags)(command))


@flags.with_reading
@with_paper
def indscal(
    context: typer.Context,
    sources: Annotated[
        list[str],
        Argument(metavar="FILE...", help="A file for each subject; or one, with --subject."),
    ],
    subject: Annotated[
        str | None,
        Option(
            "--subject",
            "--time",
            metavar="COLUMN",
            help="The column that says which subject a row belongs to.",
            rich_help_panel=READING,
        ),
    ] = None,
    outputs: Annotated[
        list[str] | None,
        output(
            f"{PICTURES} of the map and the weights, or the map in any format of layout.",
            "FILE",
            "-o",
            "--output",
        ),
    ] = None,
    dim: Annotated[int, solving("The number of axes.", "N")] = 2,
    seed: Seed = 0,
    scaling: flags.Scaling = None,
    ties: flags.Ties = None,
    threads: flags.Threads = None,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Fit one map to several subjects' distances, and print each subject's weights on its axes.

    \b
    Examples:
      stressmap indscal ratings.csv --subject judge -o wines.png -o wines.csv
      stressmap indscal ann.csv bo.csv cy.csv --scaling ordinal --json
    """
    with reporting(quiet) as report:
        from .running import run_indscal

        run_indscal(sources, outputs or [], context.params, report)


@with_paper
def compare(
    context: typer.Context,
    first: Annotated[
        str, Argument(metavar="FIRST", help="A JSON layout, or a table of label,x,y.")
    ],
    second: Annotated[str, Argument(metavar="SECOND", help="Another, which is fitted onto it.")],
    outputs: Annotated[
        list[str] | None,
        output(f"{PICTURES}, or each item's residual (.csv .tsv).", "FILE", "-o", "--output"),
    ] = None,
    permutations: Permutations = 999,
    seed: Seed = 0,
    as_json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Measure and test how well two maps agree, by Procrustes analysis.

    \b
    Examples:
      stressmap compare plants.json beetles.json -o procrustes.png
    """
    with reporting(quiet) as report:
        from .running import run_compare

        run_compare([first, second], outputs or [], context.params, report)
