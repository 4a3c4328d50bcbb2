PYTHON ?= python3
VENV ?= .venv
SITE ?= yapton
BIN = $(VENV)/bin

.PHONY: boot demo test lint docs bench mutants

demo: $(VENV)/.installed
	@echo "From a second terminal, try: $(BIN)/crossing ctl status"
	@$(BIN)/crossing run $(SITE) --demo

# Many tests wait on real daemons, so four at a time suits even two cores.
test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 4 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-dev
	$(BIN)/python -m tests.docs.generated
	$(BIN)/python -m tests.orders.trace

bench: $(VENV)/.installed-dev $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks

mutants: $(VENV)/.installed-dev $(VENV)/.installed-mutation
	$(BIN)/python -m tests.interlocking.mutation

# As root, on Debian, with qemu-system-x86, qemu-utils, mmdebstrap and e2fsprogs.
boot: $(VENV)/.installed-dev build/boot/debian.img
	BOOT_IMAGE=build/boot $(BIN)/pytest -x -v tests/boot/boot.py

build/boot/debian.img: tests/boot/make-image constraints.txt | $(BIN)/pip
	PATH=$(abspath $(BIN)):$$PATH tests/boot/make-image build/boot

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e .
	@touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e '.[modbus,study,$*]'
	@touch $@
