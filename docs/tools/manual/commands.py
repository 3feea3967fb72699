"""The reference of the commands, from the same definitions as `--help`.

The directive `command` documents one. The build warns of any command or flag that no page has.
"""

import textwrap
from collections.abc import Iterator

from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective
from typer.main import get_command

from stressmap.cli.app import app as typer_app

from .markup import PARALLEL_SAFE, as_text, parse_rst


def all_commands() -> dict:
    """Each command by what is typed for it, beginning with `stressmap` itself."""
    main = get_command(typer_app)
    return {"stressmap": main} | {f"stressmap {name}": own for name, own in main.commands.items()}


def spellings(flag) -> list[str]:
    return [flag.metavar] if _is_argument(flag) else [*flag.opts, *flag.secondary_opts]


def _is_argument(flag) -> bool:
    return flag.param_type_name == "argument"


def _visible(command) -> list:
    return [flag for flag in command.params if not flag.hidden]


class Command(SphinxDirective):
    """A command's usage, examples and flags. The argument is the command as it is typed."""

    required_arguments = 1
    final_argument_whitespace = True

    def run(self):
        (name,) = self.arguments
        return parse_rst(self, list(_describe(name, all_commands()[name])))


def _describe(name: str, command) -> Iterator[str]:
    summary, _, examples = command.help.partition("\b\nExamples:\n")
    flags = _visible(command)
    arguments = [flag.metavar for flag in flags if _is_argument(flag)]
    if hasattr(command, "commands"):
        arguments = ["COMMAND"]
    yield from [f".. program:: {name}", "", as_text(summary)]
    yield from _code(" ".join([name, *arguments, "[FLAGS]"]), language="text")
    if examples:
        yield from ["For example:", *_code(examples, language="sh")]

    panels: dict[str, list] = {}
    for flag in flags:
        heading = "Arguments" if _is_argument(flag) else flag.rich_help_panel or "Flags"
        panels.setdefault(heading, []).append(flag)
    for heading, members in panels.items():
        yield from ["", heading, "-" * len(heading)]
        for flag in members:
            yield from _describe_flag(flag)


def _code(text: str, *, language: str) -> list[str]:
    return [
        "",
        f".. code-block:: {language}",
        "",
        textwrap.indent(textwrap.dedent(text), "   "),
        "",
    ]


def _describe_flag(flag) -> list[str]:
    takes_a_value = not _is_argument(flag) and not flag.is_flag
    forms = ", ".join(spellings(flag))
    meaning = flag.help
    if takes_a_value:
        forms += f" {flag.metavar}"
        if flag.default is not None:
            meaning += f" Default: {flag.default}."
    return ["", f".. option:: {forms}", "", f"   {as_text(meaning)}"]


def _warn_of_missing_flags(app, env):
    documented = env.get_domain("std").progoptions
    for name, command in all_commands().items():
        # Sphinx joins the words of a program's name with dashes.
        program = name.replace(" ", "-")
        for flag in _visible(command):
            for spelling in spellings(flag):
                if (program, spelling) not in documented:
                    message = f"{name} {spelling} is not in docs/reference/commands"
                    logging.getLogger(__name__).warning(message)


def setup(app):
    app.add_directive("command", Command)
    app.connect("env-check-consistency", _warn_of_missing_flags)
    return PARALLEL_SAFE
