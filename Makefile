PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
READY := .venv/.installed
SOURCE := capture cli constraints diagnose flow hdl model sim
BENCHMARKS := diagrams software captures viterbi forecast dvb_bursts operations shortfalls \
	link soft_speed soft_files soft_bound soft_curves soft_core soft_core_curves rtl_speed rtl_receiver \
	receiver_input miscorrections stream live ax100 rtl_coverage rtl_mutation hardware

.PHONY: install demo quick test lint soak bench

install: $(READY)

$(READY): pyproject.toml requirements.lock
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c requirements.lock -e '.[dev,cluster,gowin,litex,live]'
	touch $@

demo: $(READY)
	$(BIN)/irsfec demo

quick: lint
	$(BIN)/pytest -n 2 --dist worksteal -m 'not (rtl or slow or soak)'

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal --durations 15

# mypy and import-linter cannot follow the folder mapping in pyproject.toml, so they get links.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/types/irsfec
	for folder in $(SOURCE); do ln -sfn ../../../$$folder build/types/irsfec/$$folder; done
	cp irsfec/*.py build/types/irsfec
	cd build/types && PYTHONPATH=../../tests $(BIN)/lint-imports --no-cache --no-logo ../../pyproject.toml
	cd build/types && $(BIN)/mypy --config-file ../../pyproject.toml -p irsfec

soak: $(READY)
	$(BIN)/pytest -m soak -s

# A missed target fails the run, but does not cost the tables after it.
bench: $(READY)
	$(MAKE) --keep-going --jobs=1 $(BENCHMARKS:%=bench-%)

bench-%: $(READY)
	$(BIN)/python bench/$*.py
