PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo docs gallery experiments test lint check-wheel check-minimums check-platforms

demo: $(VENV)/.has-package
	$(BIN)/stressmap demo

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -n auto --dist loadgroup

# From scratch, so that every warning is given again and the gallery is drawn by today's code.
docs: $(VENV)/.has-docs
	rm -rf build/docs docs/generated
	$(BIN)/python -m sphinx --fail-on-warning --quiet docs build/docs
	@echo "Open build/docs/index.html"

# The copies of the gallery's pictures that readers of the repository see.
gallery: $(VENV)/.has-docs
	PYTHONPATH=docs/tools $(BIN)/python -c "from manual import gallery; gallery.renew_copies()"

experiments: $(VENV)/.has-experiments
	$(BIN)/python -m experiments $(if $(ELT),--3elt "$(ELT)")

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The wheel must work with nothing but its own dependencies, away from the checkout.
# So must an install from a git URL, which has only what is committed.
check-wheel: $(VENV)/.has-lint
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(BIN)/python -m build --outdir "$$scratch/dist"; \
	$(BIN)/python -m venv "$$scratch/env"; \
	cd "$$scratch"; \
	env/bin/python -m pip install --quiet dist/*.whl; \
	test -f env/lib/python*/site-packages/stressmap/py.typed; \
	env/bin/stressmap demo; \
	test -s stressmap-demo.png; \
	env/bin/stressmap layout "$(CURDIR)/examples/roads.csv" --length km -o roads.html; \
	test -s roads.html; \
	rm stressmap-demo.png; \
	env/bin/python -m pip uninstall --quiet --yes stressmap; \
	env/bin/python -m pip install --quiet "git+file://$(CURDIR)"; \
	env/bin/stressmap demo; \
	test -s stressmap-demo.png

# The oldest versions that pyproject.toml allows must work too.
check-minimums: | $(BIN)/python
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(BIN)/python .ci/minimums.py > "$$scratch/minimums.txt"; \
	$(BIN)/python -m venv "$$scratch/env"; \
	"$$scratch/env/bin/python" -m pip install --quiet -r "$$scratch/minimums.txt" hypothesis pytest .; \
	"$$scratch/env/bin/python" -m pytest -p no:cacheprovider tests/test_sweep.py

# Windows under Wine, ARM under QEMU, and the wheels for Macs. It is too slow for every change.
check-platforms: $(VENV)/.has-platforms
	$(BIN)/python .ci/platforms.py $(PLATFORMS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
