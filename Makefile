# Every target sets up what it needs: the environment in .venv, the dependencies and the kernels.

PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
NATIVE := aucvar/_core.pyx $(wildcard $(addprefix aucvar/_native/*.,pyx pxd pxi h))
# Most installed modules are never imported, so bytecode is written on first use instead.
INSTALL := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check --no-compile
unexport PYTHONDONTWRITEBYTECODE
# Runs a command with the environment's tools first on the path.
IN_ENV := PATH="$(BIN):$$PATH" env

# What a new environment gets while the kernels compile.
FIRST := --requirement requirements-dev.txt

.PHONY: demo test lint bench docs dist sanitize clean

demo: FIRST := scikit-learn matplotlib Cython setuptools
demo: .venv/.compiled
	@$(IN_ENV) python examples/demo.py

test: .venv/.compiled .venv/.tools
	$(IN_ENV) python -m pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/.compiled .venv/.tools
	$(IN_ENV) ruff check .
	$(IN_ENV) ruff format --check .
	$(IN_ENV) cython-lint $(filter-out %.h,$(NATIVE))
	$(IN_ENV) lint-imports
	$(IN_ENV) mypy --num-workers auto

# For example: make bench ARGS="speed --full"
ARGS ?= all
bench: .venv/.compiled .venv/.tools .venv/.extra-peers
	$(IN_ENV) python -m bench $(ARGS)

docs: .venv/.compiled .venv/.tools .venv/.extra-docs
	$(IN_ENV) sphinx-build -W --keep-going -E -q docs site

# With no options, `build` makes the sdist and then the wheel from that sdist.
dist: .venv/.tools
	rm -rf dist
	$(IN_ENV) python -m build

sanitize: .venv/.tools
	$(IN_ENV) bash tools/sanitize.sh

clean:
	rm -rf build dist site aucvar/*.so aucvar/_native/*.so .venv/.compiled

# The editable install compiles the kernels while the dependencies download.
.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) $(FIRST) & \
		$(INSTALL) --no-deps --editable .; status=$$?; wait $$! && exit $$status
	@touch $@ .venv/.compiled

.venv/.tools: requirements-dev.txt | .venv/.installed
	$(INSTALL) --requirement requirements-dev.txt && touch $@

.venv/.compiled: setup.py $(NATIVE) | .venv/.installed
	@if [ ! -e $@ ] || [ -n "$$(find $^ -newer $@)" ]; then \
		echo "Compiling the kernels"; $(IN_ENV) python setup.py --quiet build_ext --inplace; fi
	@touch $@

# These read the installed package's extras, and so compile nothing.
# A peer that will not install is listed as skipped by the benchmarks, so it stops nothing.
.venv/.extra-peers: | .venv/.installed
	-$(INSTALL) "aucvar[peers]" && touch $@

.venv/.extra-docs: | .venv/.installed
	$(INSTALL) "aucvar[docs]" && touch $@
