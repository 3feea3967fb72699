"""Run the pages' examples, and keep the pictures that they write and that the pages show.

    python docs/tools/redraw.py [PAGE...]

It also prints the output of each example that its page does not show rightly, and renews the
tables of combining.md.
"""

import re
import sys
import tempfile
from pathlib import Path

import matplotlib
from manual import combining
from pages import PAGES, ROOT, run_page, shows
from PIL import Image

# In pixels: twice the width of a page's text, for dense screens.
WIDEST = 1400


def redraw(page: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for example, printed in run_page(page, Path(scratch)):
            if (example.shown or not example.is_command) and not shows(example.shown, printed):
                print(f"{page.name}:\n{example.code}\nprints\n{printed}")
        for name in re.findall(r"images/([\w-]+\.png)", page.read_text(encoding="utf-8")):
            if Path(scratch, name).exists():
                picture = Image.open(Path(scratch, name)).convert("RGB")
                picture.thumbnail((WIDEST, WIDEST * 3 // 4))
                small = picture.quantize(dither=Image.Dither.NONE)
                small.save(ROOT / "docs/images" / name, optimize=True)


if __name__ == "__main__":
    matplotlib.use("Agg")
    combining.renew()
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        redraw(page)
