"""Making pages that are written for GitHub work in the site.

A link may lead to any file or folder of the repository. The site gets a page for each such target
outside docs/. What a page holds between `<!-- site` and `-->` is for the site alone.
"""

import os
import re
from pathlib import Path

from .markup import DOCS, GENERATED, PARALLEL_SAFE

ROOT = DOCS.parent
# Code comes first among the alternatives, so that what looks like a link inside it is skipped.
_LINK = re.compile(
    r'(?s:^```.*?^```)|`[^`\n]*`|(?P<opening>\]\(|src="|href=")(?P<path>[\w./-]+)(?=[#)"])', re.M
)
_FOR_THE_SITE = re.compile(r"^<!-- site\n(.*?)^-->", re.S | re.M)
# The suffixes of the files that a page shows as text. Any other can only be downloaded.
_LANGUAGES = {".py": "python", ".toml": "toml", ".yml": "yaml", ".js": "js", "": "text"}


def _page_for(target: Path) -> Path:
    """The file that the site shows in place of a link's target. It is written if need be."""
    if target.is_relative_to(DOCS):
        if target.suffix in (".md", ".png", ".svg"):
            return target
        if (target / "index.md").exists():
            return target / "index.md"
    if target.name == "README.md" and target.parent != ROOT:
        target = target.parent
    is_shown = target.is_dir() or target.suffix in (".md", *_LANGUAGES)
    if not target.exists() or not is_shown:
        return target  # Sphinx warns of the one, and offers the other as a download
    name = "-".join(target.relative_to(ROOT).parts).removesuffix(".md").lstrip(".")
    page = GENERATED / f"{name}.md"
    if not page.exists():
        page.touch()  # targets may link to each other
        page.write_text(f"---\norphan: true\n---\n{_content(target)}", encoding="utf-8")
    return page


def _content(target: Path) -> str:
    title = f"# {target.relative_to(ROOT).as_posix()}\n\n"
    if target.suffix == ".md":
        return _relink(target.read_text(encoding="utf-8"), target.parent, GENERATED)
    if target.is_file():
        path = _relative(target, GENERATED)
        return f"{title}```{{literalinclude}} {path}\n:language: {_LANGUAGES[target.suffix]}\n```\n"
    readme = target / "README.md"
    about = readme.read_text(encoding="utf-8") if readme.exists() else ""
    files = sorted(path for path in target.iterdir() if path.is_file() and path != readme)
    listing = "".join(f"- [{path.name}]({path.name})\n" for path in files)
    heading = "" if about.startswith("# ") else title
    return _relink(f"{heading}{about}\n## Files\n\n{listing}", target, GENERATED)


def _relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path, folder)).as_posix()


def _relink(text: str, written_in: Path, shown_in: Path) -> str:
    def mend(link: re.Match) -> str:
        if link["path"] is None:
            return link[0]
        page = _page_for((written_in / link["path"]).resolve())
        return link["opening"] + _relative(page, shown_in)

    return _LINK.sub(mend, text)


def _write_the_linked_pages(app):
    """Sphinx lists its pages before it reads any, so these must exist first."""
    GENERATED.mkdir(exist_ok=True)
    for stale in GENERATED.glob("*.md"):
        stale.unlink()
    for page in list(DOCS.rglob("*.md")):
        _relink(page.read_text(encoding="utf-8"), page.parent, page.parent)


def _mend_page(app, name, source):
    folder = (DOCS / name).parent
    if folder != GENERATED:
        source[0] = _FOR_THE_SITE.sub(r"\1", _relink(source[0], folder, folder))


def setup(app):
    app.connect("builder-inited", _write_the_linked_pages)
    app.connect("source-read", _mend_page)
    return PARALLEL_SAFE
