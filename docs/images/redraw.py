"""Run the guides' examples, and keep the pictures that the guides show."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

DOCS = Path(__file__).resolve().parents[1]
WIDEST = 1400

matplotlib.use("Agg")
with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
    shutil.copytree(DOCS.parent / "examples", "examples")
    for guide in ("figures.md", "networks.md", "ordination.md", "machine-learning.md"):
        text = (DOCS / guide).read_text()
        exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
        for name in re.findall(r"images/([\w-]+\.png)", text):
            picture = Image.open(name).convert("RGB")
            picture.thumbnail((WIDEST, WIDEST * 2 // 3))
            picture.quantize(dither=Image.Dither.NONE).save(DOCS / "images" / name, optimize=True)
