"""Drawing the gallery. Each of its pages has code that writes a PNG with the page's name.

The site shows pictures that are drawn during its build. The copies in docs/gallery/images are for
readers of the repository, and `make gallery` renews them.
"""

import re
import tempfile
from pathlib import Path

import matplotlib
from pages import run_page
from PIL import Image
from sphinx.util.display import status_iterator

from .markup import DOCS, GENERATED, PARALLEL_SAFE

GALLERY = DOCS / "gallery"
FIGURES = sorted(page for page in GALLERY.glob("*.md") if page.stem != "index")
# In pixels: twice the width of a page's text, for dense screens.
LARGEST = 1400
# The copies in the repository are smaller, since its history keeps every version.
LARGEST_COPY = 900


def draw(page: Path, *, largest: int) -> Image.Image:
    matplotlib.use("Agg")
    with tempfile.TemporaryDirectory() as scratch:
        run_page(page, Path(scratch))
        picture = Image.open(Path(scratch, f"{page.stem}.png")).convert("RGB")
    picture.thumbnail((largest, largest), Image.Resampling.LANCZOS)
    return picture


def renew_copies() -> None:
    for page in FIGURES:
        picture = draw(page, largest=LARGEST_COPY)
        # The default way to choose 256 colours turns small coloured marks grey.
        copy = picture.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        copy.save(GALLERY / "images" / f"{page.stem}.png", optimize=True)


def _draw_all(app):
    folder = GENERATED / "gallery"
    folder.mkdir(parents=True, exist_ok=True)
    for page in status_iterator(FIGURES, "drawing the gallery... ", length=len(FIGURES)):
        picture = folder / f"{page.stem}.png"
        if not picture.exists() or picture.stat().st_mtime < page.stat().st_mtime:
            draw(page, largest=LARGEST).save(picture)


def _show_the_new_pictures(app, name, source):
    if name.startswith("gallery/"):
        source[0] = re.sub(r'(?<=[("])images/', "../generated/gallery/", source[0])


def setup(app):
    app.connect("builder-inited", _draw_all)
    app.connect("source-read", _show_the_new_pictures, priority=600)  # after the links are mended
    return PARALLEL_SAFE
