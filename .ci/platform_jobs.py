"""Run a job of each kind, and write their files and energies into the given folder."""

import json
import sys
from pathlib import Path

from stressmap.cli.app import app

JOBS = {
    "graph": "examples/roads.csv --length km",
    "matrix": "examples/cities.csv",
    "gaps": "examples/walks.csv",
    "table": "examples/plots.csv --metric bray",
    "nmds": "examples/plots.csv --metric bray --scaling ordinal",
    "constraints": "examples/roads.csv --length km --focus Harbour",
    "sampled": "examples/cities.csv --method sparse",
}
SUFFIXES = "csv", "graphml", "dot", "svg", "png", "pdf", "html"


def energy_of(arguments: str, saved: Path, others: list[Path]) -> float:
    outputs = [saved, *others]
    flags = [f"--output={path}" for path in outputs]
    app(["layout", *arguments.split(), "--quiet", *flags], standalone_mode=False)
    for path in outputs:
        if not path.stat().st_size:
            sys.exit(f"{path} is empty")
    return json.loads(saved.read_bytes())["energy"]


folder = Path(sys.argv[1])
energies = {}
for name, arguments in JOBS.items():
    others = [folder / f"Łódź.{suffix}" for suffix in SUFFIXES] if name == "graph" else []
    energies[name] = energy_of(arguments, folder / f"{name}.json", others)
(folder / "energies.json").write_text(json.dumps(energies))
