"""The stand-ins under the tests that scikit-learn and networkx ship for their own functions."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

# docs/switching.md says why each of these differs.
DIFFERENT = {
    "sklearn.manifold.tests.test_mds": {
        "test_smacof",
        "test_nonmetric_mds_optimization",
        "test_normed_stress",
        "test_normalized_stress_auto",
        "test_returned_stress",
        "test_future_warning_init_and_metric",
        "test_classical_mds_init_to_mds",
    },
    "networkx.drawing.tests.test_layout": set(),
}
PLUGIN = """
import networkx, sklearn.manifold._mds as mds, stressmap, stressmap.sklearn as ours
networkx.kamada_kawai_layout = stressmap.kamada_kawai_layout
mds.MDS, mds.smacof = ours.MDS, ours.smacof
"""


@pytest.mark.parametrize("module", DIFFERENT)
def test_only_the_documented_tests_fail(tmp_path, module):
    (tmp_path / "stand_ins.py").write_text(PLUGIN)
    options = ["-p", "stand_ins", "-p", "no:cacheprovider", "-q", "-rfEp", "--tb=no"]
    paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, "--pyargs", module],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths},
    )
    failed = set(re.findall(r"^(?:FAILED|ERROR) \S*::(\w+)", done.stdout, re.MULTILINE))
    assert done.stdout.count("PASSED") > 15 and failed <= DIFFERENT[module], done.stdout
    manual = (Path(__file__).parents[2] / "docs/switching.md").read_text(encoding="utf-8")
    assert all(f"`{name}`" in manual for name in DIFFERENT[module])
