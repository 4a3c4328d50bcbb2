PYTHON ?= python3
VENV ?= .venv
SITE ?= yapton
PREFIX ?= $(HOME)/.local
EXTRAS ?= modbus,xlsx
BIN = $(VENV)/bin
# Where Python is told to keep no bytecode, every process would otherwise compile the source afresh.
COMPILE = @$(BIN)/python -m compileall -q actors crossing

.PHONY: fuzz planted help install boot demo test lint docs bench proofs mutants

demo: $(VENV)/.installed  ## run a crossing with trains; SITE=lissue chooses another
	@echo "From a second terminal, try: $(BIN)/crossing ctl status"
	@$(BIN)/crossing run $(SITE) --demo

help:  ## list these
	@awk -F ':.*## ' '/^[a-z-]+:.*## /{printf "make %-9s %s\n", $$1, $$2}' Makefile

install:  ## put the command in ~/.local/bin, with no need of this checkout; PREFIX=DIR chooses another place
	$(PYTHON) -m venv $(PREFIX)/lib/crossing
	$(PREFIX)/lib/crossing/bin/pip install -q -c constraints.txt '.[$(EXTRAS)]'
	mkdir -p $(PREFIX)/bin
	ln -sf $(abspath $(PREFIX))/lib/crossing/bin/crossing $(PREFIX)/bin/crossing

# Many tests wait on real daemons, so four at a time suits even two cores.
test: $(VENV)/.installed-dev  ## run the tests
	$(COMPILE)
	$(BIN)/pytest -q -n 4 --dist worksteal

lint: $(VENV)/.installed-dev  ## check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-dev  ## rewrite the generated parts of the manual
	$(BIN)/python -m tests.docs.generated
	$(BIN)/python -m tests.orders.trace

bench: $(VENV)/.installed-dev $(VENV)/.installed-bench  ## print each speed and memory figure beside its baseline
	$(BIN)/python -m benchmarks

FUZZ_HOURS ?= 500
fuzz: $(VENV)/.installed-dev  ## run the fault campaign on every site, and on random ones
	for site in $(basename $(notdir $(wildcard configs/*.toml))) four-lines --random-sites; do \
		$(BIN)/crossing fuzz $$site --hours $(FUZZ_HOURS) || exit 1; done

planted: $(VENV)/.installed-dev  ## see which checker catches each planted fault
	$(BIN)/python -m tests.assurance.planted

# VERIFY takes further options, such as --faults 2.
proofs: $(VENV)/.installed  ## model-check every site
	$(BIN)/python -m benchmarks.proofs -- $(VERIFY)

mutants: $(VENV)/.installed-dev $(VENV)/.installed-mutation  ## see which changes to the interlocking the tests miss
	$(BIN)/python -m tests.interlocking.mutation

# As root, on Debian, with qemu-system-x86, qemu-utils, mmdebstrap and e2fsprogs.
boot: $(VENV)/.installed-dev build/boot/debian.img  ## try the service under a real systemd, in qemu
	BOOT_IMAGE=build/boot $(BIN)/pytest -x -v tests/boot/boot.py

build/boot/debian.img: tests/boot/make-image constraints.txt | $(BIN)/pip
	PATH=$(abspath $(BIN)):$$PATH tests/boot/make-image build/boot

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e .
	$(COMPILE)
	@touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e '.[modbus,study,$*]'
	$(COMPILE)
	@touch $@
