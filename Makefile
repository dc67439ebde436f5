PYTHON ?= python3
VENV ?= .venv
DATA ?= ../shared/data
# Most tests wait on daemons, so more workers than cores pay off. 0 runs them in one process.
WORKERS ?= 4

CATALOG = $(DATA)/active-2026-08/active-2026-08-17T2241Z.csv
# Most of the libraries' modules are never imported, so compiling them all would be time lost.
INSTALL = $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
	-c constraints.txt
SMOKE = $(CURDIR)/build/smoke
# Between them these tests use each library. The demo is left out: its broker needs a newer typer.
AT_LOWEST = tests/cli tests/config tests/catalog/retrieval tests/daemon/test_run.py \
	tests/study/plots tests/study/simulation/test_runners.py

# The tests start hundreds of processes, and each would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint smoke benchmark peers

demo: $(VENV)/.demo
	$(VENV)/bin/gated demo $(ARGS)

test: $(VENV)/.test
	$(VENV)/bin/python -m compileall -q gated
	$(VENV)/bin/python -m pytest -ra -n $(WORKERS) $(ARGS)

lint: $(VENV)/.test $(VENV)/.lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

# Installs gated as users do: from a wheel, from git, and with the oldest libraries that it allows.
smoke: $(VENV)/.test
	rm -rf $(SMOKE)
	$(VENV)/bin/python -m build --quiet --no-isolation --outdir $(SMOKE) .
	$(VENV)/bin/python .ci/lowest.py > $(SMOKE)/lowest.txt
	$(MAKE) --jobs=3 --output-sync --no-print-directory $(SMOKE)/wheel $(SMOKE)/git $(SMOKE)/lowest
	$(SMOKE)/lowest/venv/bin/python -m pytest -q -W ignore -n $(WORKERS) $(AT_LOWEST)

$(SMOKE)/wheel:
	.ci/smoke $@ -c $(CURDIR)/constraints.txt $(SMOKE)/gated-*.whl

$(SMOKE)/git:
	.ci/smoke $@ -c $(CURDIR)/constraints.txt git+file://$(CURDIR)

$(SMOKE)/lowest:
	.ci/smoke $@ -c $(SMOKE)/lowest.txt pytest pytest-asyncio pytest-xdist hypothesis psutil \
		"$$(echo $(SMOKE)/gated-*.whl)[plot,cluster,spacetrack,epics]"

benchmark: $(VENV)/.test
	$(VENV)/bin/python benchmarks/search.py $(CATALOG)
	$(VENV)/bin/python -m benchmarks.commands $(DATA)
	$(VENV)/bin/python -m benchmarks.parsing
	$(VENV)/bin/python -m benchmarks.tables
	$(VENV)/bin/python -m benchmarks.daemon_latency $(DATA)/active-2026-08
	$(VENV)/bin/python -m benchmarks.daemon_memory $(DATA)/active-2026-08
	$(VENV)/bin/python -m benchmarks.daemon_feeds $(DATA)/spring-2026
	$(VENV)/bin/python -m benchmarks.aircraft_latency
	$(VENV)/bin/python -m benchmarks.mount_latency $(DATA)/active-2026-08

# SOPP pins old libraries, so the peers get an environment of their own.
peers:
	$(PYTHON) -m venv $(VENV)/peers
	$(VENV)/peers/bin/python -m pip install --quiet -r benchmarks/peers-requirements.txt -e .
	$(VENV)/peers/bin/python benchmarks/peers.py $(DATA)/reference/crossings-2026-08-18.json $(CATALOG)

$(VENV)/.pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "gated needs Python 3.11 or later: try make PYTHON=python3.11")'
	@# Debian's Python lacks ensurepip until python3-venv is installed; its pip can stand in.
	$(PYTHON) -m venv $(VENV) || { $(PYTHON) -m venv --clear --without-pip $(VENV) \
		&& $(PYTHON) -m pip --python $(VENV)/bin/python install --quiet pip; }
	@touch $@

$(VENV)/.demo $(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml constraints.txt | $(VENV)/.pip
	$(INSTALL) -e '.[$*]'
	@touch $@
