# Every target sets up what it needs: the environment in .venv, the dependencies and the kernels.

PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
NATIVE := aucvar/_core.pyx $(wildcard $(addprefix aucvar/_native/*.,pyx pxd pxi h))
# Most installed modules are never imported, so bytecode is written on first use instead.
PIP := -m pip install --quiet --disable-pip-version-check --no-compile
INSTALL := "$(BIN)/python" $(PIP) --constraint constraints.txt
# The tools that compile the package are pinned too. Newer pips read the second name.
PIN_BUILD := PIP_CONSTRAINT=constraints.txt PIP_BUILD_CONSTRAINT=constraints.txt
unexport PYTHONDONTWRITEBYTECODE
# Runs a command with the environment's tools first on the path.
IN_ENV := PATH="$(BIN):$$PATH" env

# What a new environment gets while the kernels compile.
FIRST := --requirement requirements-dev.txt

.PHONY: demo test lint bench docs dist sanitize oldest pin clean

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
bench: .venv/.compiled .venv/.tools .venv-peers/.installed
	$(IN_ENV) python -m bench $(ARGS)

docs: .venv/.compiled .venv/.tools .venv/.extra-docs
	$(IN_ENV) sphinx-build -W --keep-going -E -q docs site

# With no options, `build` makes the sdist and then the wheel from that sdist.
dist: .venv/.tools
	rm -rf dist
	$(IN_ENV) python -m build

sanitize: .venv/.tools
	$(IN_ENV) bash tools/sanitize.sh

oldest:
	$(PYTHON) tools/oldest.py

pin:
	$(PYTHON) tools/pin.py

clean:
	rm -rf build dist site aucvar/*.so aucvar/_native/*.so .venv/.compiled

# The editable install compiles the kernels while the dependencies download.
.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) $(FIRST) & \
		$(PIN_BUILD) $(INSTALL) --no-deps --editable .; status=$$?; wait $$! && exit $$status
	@touch $@ .venv/.compiled

.venv/.tools: requirements-dev.txt constraints.txt | .venv/.installed
	$(INSTALL) --requirement requirements-dev.txt && touch $@

.venv/.compiled: setup.py $(NATIVE) | .venv/.installed
	@if [ ! -e $@ ] || [ -n "$$(find $^ -newer $@)" ]; then \
		echo "Compiling the kernels"; $(IN_ENV) python setup.py --quiet build_ext --inplace; fi
	@touch $@

# This reads the installed package's extra, and so compiles nothing.
.venv/.extra-docs: | .venv/.installed
	$(INSTALL) "aucvar[docs]" && touch $@

# The peers hold other libraries back, so they live apart. One that will not install is listed as
# skipped by the benchmarks, so it stops nothing.
PEERS := import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["peers"])
.venv-peers/.installed:
	$(PYTHON) -m venv .venv-peers
	-.venv-peers/bin/python $(PIP) $$($(PYTHON) -c '$(PEERS)') && touch $@
