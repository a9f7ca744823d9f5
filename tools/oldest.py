"""Test against the oldest versions that pyproject.toml declares, on any platform.

It needs the oldest Python too. It tests an installed copy, in an environment of its own under
build/. Arguments go to pytest.
"""

import os
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

root = Path(__file__).resolve().parents[1]
project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
if project["requires-python"] != ">={}.{}".format(*sys.version_info):
    sys.exit(f"Run this with Python {project['requires-python'].removeprefix('>=')}.")
extras = project["optional-dependencies"].values()
declared = [*project["dependencies"], *(line for extra in extras for line in extra)]
oldest = [line.replace(">=", "==") for line in declared if ">=" in line]

folder = root / "build" / "oldest"
python = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
if not python.parent.exists():
    venv.create(folder / "env", with_pip=True)
for_tests = ["pytest", "pytest-xdist", "hypothesis", "polars", "statsmodels", "xarray"]
for_tests += ["pyarrow<21"]  # Later ones may refuse NumPy 1.
install = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
subprocess.run([*install, *oldest, *for_tests, str(root)], check=True)

# A copy of the tests, beside which there is no source to import by mistake.
for name in ("tests", "bench", "docs", "examples"):
    shutil.rmtree(folder / name, ignore_errors=True)
    shutil.copytree(root / name, folder / name)
for name in ("conftest.py", "pyproject.toml"):
    shutil.copy(root / name, folder)
# Old libraries use what their own newer dependencies have deprecated.
options = ["-q", "--numprocesses=auto", "--dist=worksteal", "-Wignore::DeprecationWarning"]
command = [str(python), "-m", "pytest", *options, *(sys.argv[1:] or ["tests"])]
sys.exit(subprocess.run(command, cwd=folder, check=False).returncode)
