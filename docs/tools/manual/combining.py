"""The tables of docs/combining.md, from the library's own."""

from pathlib import Path

from stressmap import support

PAGE = Path(__file__).parents[2] / "combining.md"
HEADING = "## The exceptions"


def table() -> str:
    limits = [
        f"| {' or '.join(own.first)} | {' or '.join(own.second)} | {own.outcome} | {own.reason} |"
        for own in support.EXCEPTIONS
    ]
    features = [f"| {name} | {spelling} |" for name, spelling in support.FEATURES.items()]
    lines = [
        f"{HEADING}\n",
        "| This | With this | Result | Why |\n|---|---|---|---|",
        *limits,
        "\n## The features\n",
        "| Feature | How to ask for it |\n|---|---|",
        *features,
    ]
    return "\n".join(lines) + "\n"


def renew() -> None:
    introduction = PAGE.read_text(encoding="utf-8").partition(HEADING)[0]
    PAGE.write_text(introduction + table(), encoding="utf-8")
