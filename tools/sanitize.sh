#!/usr/bin/env bash
# Run the tests on a copy whose kernels have AddressSanitizer, UndefinedBehaviorSanitizer and
# Cython's bounds checks. It needs GCC on Linux. Arguments go to pytest.
set -euo pipefail

copy=build/sanitize
rm -rf "$copy" && mkdir -p "$copy"
cp -r aucvar tests bench docs examples tools conftest.py pyproject.toml setup.py README.md "$copy"
cd "$copy"
rm -f aucvar/*.so aucvar/_native/*.so

# Python builds extensions with -fwrapv, which would hide signed overflow.
sanitizers="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
AUCVAR_CHECKED=1 CFLAGS="$sanitizers -fno-wrapv -g" LDFLAGS="$sanitizers" \
    python setup.py --quiet build_ext --inplace

# The interpreter is not instrumented and keeps memory at exit, so leaks have a test of their own.
# ASan must find the C++ runtime at start-up, as some of the tests' libraries throw exceptions.
export LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONPATH="$PWD"
[ $# -gt 0 ] || set -- tests aucvar --ignore tests/test_bench.py --ignore tests/test_examples.py
python -m pytest -q --capture=sys "$@"
