"""Print the oldest version of each dependency that pyproject.toml allows, as pip's requirements."""

import tomllib
from pathlib import Path

EXTRAS = "dask", "pandas", "parquet", "sklearn"

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
optional = [line for extra in EXTRAS for line in project["optional-dependencies"][extra]]
for requirement in [*project["dependencies"], *optional]:
    print(requirement.replace(">=", "=="))
