# Each target sets up .venv with what it needs, at the versions in requirements.txt.
#   make demo ARGS="--port 8600"
#   make test ARGS="-k rainflow"
#   make demo PYTHON=/opt/python3.13/bin/python3

CANDIDATES := $(if $(PYTHON),"$(PYTHON)",python3 python3.13 python3.12 python3.11 python3.14 python)
BIN := .venv/bin

.PHONY: help demo test check bench load pins clean
.NOTPARALLEL:

help:
	@echo "make demo    run a simulated fleet and open its dashboard"
	@echo "make test    run the tests"
	@echo "make check   check style, types and import rules"
	@echo "make bench   time the analysis against its peers, in about three minutes"
	@echo "make load    run the service under 1,000 simulated channels for ten minutes"
	@echo "make pins    bring requirements.txt in line with pyproject.toml (needs uv)"
	@echo "make clean   remove .venv and build output"

demo: .venv/has-product
	@exec $(BIN)/jointlife demo $(ARGS)

test: .venv/has-test
	$(BIN)/python -m pytest --numprocesses 3 --dist loadfile $(ARGS)

check: .venv/has-check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: .venv/has-test
	$(BIN)/python benchmarks/rainflow_speed.py
	$(BIN)/python benchmarks/window_speed.py
	$(BIN)/python -m benchmarks.analyse_speed
	$(BIN)/python -m benchmarks.storage

load: .venv/has-test
	$(BIN)/python -m benchmarks.load $(ARGS)

pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --quiet \
		--no-annotate --custom-compile-command "make pins" --output-file requirements.txt $(ARGS)

clean:
	rm -rf .venv build dist

# .venv/whole names the checkout, and is absent while pip runs. So an environment is made anew
# if its install was interrupted, its checkout has moved, or its Python has gone.
ifneq ($(shell $(BIN)/python -c "" 2>/dev/null && cat .venv/whole 2>/dev/null),$(CURDIR))
.PHONY: .venv/made
endif

.venv/made:
	@for python in $(CANDIDATES) ""; do \
		"$$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break; \
	done; \
	if [ -z "$$python" ]; then \
		echo "jointlife needs Python 3.11 or newer; found: $$("$(or $(PYTHON),python3)" -V 2>&1)." >&2; \
		echo "Install one, and name it if need be: make $(MAKECMDGOALS) PYTHON=/path/to/python3" >&2; \
		exit 1; \
	fi; \
	echo "Making .venv with $$("$$python" -V)"; \
	rm -rf .venv; \
	"$$python" -m venv .venv || { \
		echo "Could not make .venv. On Debian and Ubuntu, install python3-venv first." >&2; \
		exit 1; \
	}
	@touch $@

.venv/has-%: .venv/made pyproject.toml requirements.txt
	@echo "Installing packages into .venv. The first time, this takes a minute or two."
	@rm -f .venv/whole
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --prefer-binary \
		--constraint requirements.txt --editable ".$(if $(filter product,$*),,[$*])"
	@pwd -P > .venv/whole
	@touch $@
