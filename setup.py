"""Compile the native code. Everything else about the package is in pyproject.toml."""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# `make sanitize` sets this: bounds checks on, and the portable twin of each intrinsic.
CHECKED = os.environ.get("AUCVAR_CHECKED") == "1"
# Free-threaded Python has no stable ABI.
ABI3 = not sysconfig.get_config_var("Py_GIL_DISABLED")

macros: list[tuple[str, str | None]] = []
if ABI3:
    macros.append(("Py_LIMITED_API", "0x030B0000"))
if CHECKED:
    macros.append(("AUCVAR_PORTABLE", None))

# Fused multiply-adds would make seeded results depend on the CPU.
flags = ["-O3", "-ffp-contract=off"]
# Nothing reads errno or the floating-point flags, and keeping them right stops vectorisation.
flags += ["-fno-math-errno", "-fno-trapping-math"]
if sys.platform == "win32":
    flags = ["/O2"]
elif not CHECKED:
    flags.append("-g0")

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["aucvar/_native"],
        depends=[header.as_posix() for header in Path("aucvar").rglob("*.h")],
        define_macros=macros,
        extra_compile_args=flags,
        py_limited_api=ABI3,
    )
    for source in sorted(Path("aucvar").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked-c" if CHECKED else "build/c",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "freethreading_compatible": True,
        },
    ),
    options={
        "build_ext": {"parallel": os.cpu_count()},
        "bdist_wheel": {"py_limited_api": "cp311"} if ABI3 else {},
    },
)
