# Each target makes its own virtual environment, and remakes it when its requirements change.
PYTHON ?= python3

.PHONY: lab test lint bench stills docs manual pictures installs hosts

lab: .venv-lab/ready
	.venv-lab/bin/disentangle-nb lab $(ARGS)

test: .venv-test/ready
	.venv-test/bin/python -m pytest --numprocesses=2 --dist=loadfile --no-loadscope-reorder $(ARGS)

lint: .venv-lint/ready
	.venv-lint/bin/ruff check .
	.venv-lint/bin/ruff format --check .
	.venv-lint/bin/mypy
	.venv-lint/bin/lint-imports --no-cache

bench: .venv-test/ready
	.venv-test/bin/python tools/benchmark.py $(ARGS)

stills: .venv-test/ready
	.venv-test/bin/python tools/stills.py $(ARGS)

# The entries of the API come from docstrings, so every page is read afresh.
docs: .venv-docs/ready
	.venv-docs/bin/python -m sphinx --quiet --jobs auto --fail-on-warning --fresh-env docs docs/_build $(ARGS)
	@echo "The manual is in docs/_build/index.html."

# A browser lets the search show excerpts only from a server. PORT=8001 chooses another port.
PORT ?= 8000
manual: docs
	.venv-docs/bin/python -m http.server --bind 127.0.0.1 --directory docs/_build $(PORT)

pictures: .venv-test/ready
	.venv-test/bin/python tools/pictures.py $(ARGS)

.venv-docs/ready: docs/requirements.txt
	$(PYTHON) -m venv .venv-docs
	.venv-docs/bin/python -m pip install --quiet --no-compile --requirement docs/requirements.txt
	touch $@

# The package as a user would install it. It leaves no environment behind.
installs:
	bash .ci/installs

# The browser tests again, on the older versions that Colab and Binder bring. ARGS="-k quickstart" runs some.
hosts: .venv-on-colab/ready .venv-on-binder/ready
	.venv-on-colab/bin/python -m pytest tests/browser tests/plots $(ARGS)
	DISENTANGLE_NB_FRONT_END=notebook .venv-on-binder/bin/python -m pytest tests/browser tests/plots $(ARGS)
	.venv-on-binder/bin/python -m pytest tests/browser $(ARGS)

.venv-on-%/ready: tests/browser/hosts/%.txt pyproject.toml
	$(PYTHON) -m venv .venv-on-$*
	.venv-on-$*/bin/python -m pip install --quiet --requirement $< --editable ".[test]"
	touch $@

EXTRAS_test = [test]
EXTRAS_lint = [lint]
PIP_FLAGS_lint = --no-compile

.PRECIOUS: .venv-%/ready
.venv-%/ready: pyproject.toml
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/python -m pip install --quiet $(PIP_FLAGS_$*) --editable ".$(EXTRAS_$*)"
	touch $@
