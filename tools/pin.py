"""Write constraints.txt: today's newest versions of all that `make` installs. Run `make pin`."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

root = Path(__file__).resolve().parents[1]
project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))
wanted = [
    *project["build-system"]["requires"],
    *project["project"]["optional-dependencies"]["docs"],
]
resolve = [sys.executable, "-m", "pip", "install", "--quiet", "--dry-run", "--ignore-installed"]
resolve += ["--report", "-", "--requirement", str(root / "requirements-dev.txt"), *wanted]
packages = (item["metadata"] for item in json.loads(subprocess.check_output(resolve))["install"])
pins = sorted(f"{package['name'].lower()}=={package['version']}\n" for package in packages)
header = "# What `make` installs, so that no new release breaks a fresh clone. Refresh: make pin\n"
(root / "constraints.txt").write_text(header + "".join(pins), encoding="utf-8")
