"""Check stressmap on other platforms, from Linux. Name some of the checks, or none for all."""

import json
import math
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
SCRATCH = ROOT / "build" / "platforms"
UV = [sys.executable, "-m", "uv", "--quiet"]
PYTHON = "3.11"
TOLERANCE = 1e-3
TEST_PACKAGES = "hypothesis", "pandas", "pytest"
# They start no other Python, which QEMU cannot do unless the kernel is set up for it.
TESTS = [
    "tests/cli/test_platforms.py",
    "tests/runtime/test_job.py",
    "tests/solving/test_energy.py",
]


@dataclass
class Python:
    command: list[str | Path]
    settings: dict[str, str]

    def run(self, *arguments: str | Path) -> None:
        environment = os.environ | {"PYTHONPATH": "src"} | self.settings
        # Under Wine, Python cannot start if its output is a file, so it gets a pipe.
        streams = {"stdin": DEVNULL, "stdout": PIPE, "stderr": STDOUT}
        done = subprocess.run([*self.command, *arguments], cwd=ROOT, env=environment, **streams)
        print(done.stdout.decode(errors="replace"), end="", flush=True)
        done.check_returncode()


def require(*tools: str) -> None:
    for tool in tools:
        if shutil.which(tool) is None:
            sys.exit(f"{tool} is not on the PATH; docs/development.md says what is needed")


def install_wheels(platform: str, python: str, folder: Path, *packages: str) -> None:
    """Choose the versions first: asked for wheels, an installer would fall back to older ones."""
    target = ["--python-platform", platform, "--python-version", python]
    choose = [*UV, "pip", "compile", *target, "pyproject.toml", "-"]
    install = [*UV, "pip", "install", *target, "--only-binary", ":all:", "--target", str(folder)]
    versions = subprocess.check_output(choose, input="\n".join(packages), cwd=ROOT, text=True)
    subprocess.run([*install, "--requirements", "-"], input=versions, text=True, check=True)


def install_python(platform: str, *packages: str) -> Path:
    folder = SCRATCH / platform
    create = ["micromamba", "create", "--yes", "--quiet", "--prefix", str(folder)]
    source = ["--override-channels", "--channel", "conda-forge", "--platform", platform]
    # micromamba cannot detect the C library of another platform.
    environment = os.environ | {"CONDA_OVERRIDE_GLIBC": "2.28"}
    shutil.rmtree(folder, ignore_errors=True)
    subprocess.run([*create, *source, f"python={PYTHON}", *packages], env=environment, check=True)
    return folder


def energies(name: str, python: Python) -> dict[str, float]:
    folder = SCRATCH / f"{name}-outputs"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    python.run(".ci/platform_jobs.py", folder.relative_to(ROOT))
    return json.loads((folder / "energies.json").read_text())


@cache
def native_energies() -> dict[str, float]:
    return energies("native", Python([sys.executable], settings={}))


def check_emulated(name: str, python: Python) -> None:
    expected = native_energies()
    found = energies(name, python)
    for job, energy in expected.items():
        print(f"{job}: energy {found[job]:.9g} on {name}, and {energy:.9g} here", flush=True)
        if not math.isclose(found[job], energy, rel_tol=TOLERANCE):
            sys.exit(f"they differ by more than {TOLERANCE:.1%}")
    python.run("-m", "pytest", "--quiet", "-p", "no:cacheprovider", *TESTS)


def check_mac(platform: str, pythons: list[str]) -> None:
    for python in pythons:
        with TemporaryDirectory() as folder:
            install_wheels(platform, python, Path(folder))
        print(f"every dependency has a wheel for Python {python} on {platform}", flush=True)


def check_arm() -> None:
    require("micromamba", "qemu-aarch64-static")
    folder = install_python("linux-aarch64", "sysroot_linux-aarch64=2.28")
    libraries = folder / "lib" / f"python{PYTHON}" / "site-packages"
    install_wheels("aarch64-manylinux_2_28", PYTHON, libraries, *TEST_PACKAGES)
    system = folder / "aarch64-conda-linux-gnu" / "sysroot"
    settings = {
        "QEMU_LD_PREFIX": str(system),
        "QEMU_CPU": "neoverse-n1",
        # Numba would read the name of the real processor.
        "NUMBA_CPU_NAME": "neoverse-n1",
        "NUMBA_CACHE_DIR": str(folder / "kernels"),
    }
    check_emulated("arm", Python(["qemu-aarch64-static", folder / "bin" / "python"], settings))


def check_windows() -> None:
    require("micromamba", "wine")
    folder = install_python("win-64")
    libraries = folder / "Lib" / "site-packages"
    # The newest Typer loads pydantic, which needs bcryptprimitives.dll, and Wine 8 has none.
    install_wheels("x86_64-pc-windows-msvc", PYTHON, libraries, *TEST_PACKAGES, "typer==0.16.*")
    settings = {
        "WINEPREFIX": str(SCRATCH / "wine"),
        "WINEDEBUG": "-all",
        # Wine 8's own C library crashes the imports, and its debugger would wait for a click.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;winedbg.exe=d",
        "NUMBA_CACHE_DIR": f"Z:{folder / 'kernels'}",
    }
    Python(["wine"], settings).run("winecfg", "-v", "win10")
    check_emulated("windows", Python(["wine", folder / "python.exe"], settings))


CHECKS = {
    "arm-mac": partial(check_mac, "aarch64-apple-darwin", ["3.11", "3.12", "3.13", "3.14"]),
    "intel-mac": partial(check_mac, "x86_64-apple-darwin", ["3.11", "3.12", "3.13"]),
    "windows": check_windows,
    "arm": check_arm,
}


def main(names: list[str]) -> None:
    if not set(names) <= set(CHECKS):
        sys.exit(f"the checks are {', '.join(CHECKS)}")
    SCRATCH.mkdir(parents=True, exist_ok=True)
    for name in names:
        print(f"checking {name}", flush=True)
        try:
            CHECKS[name]()
        except subprocess.CalledProcessError as error:
            sys.exit(f"{name} failed: {error}")
    print(f"passed: {', '.join(names)}")


if __name__ == "__main__":
    main(sys.argv[1:] or list(CHECKS))
