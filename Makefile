# Each target sets up what it needs, in .venv and build/.
PYTHON ?= python3
FILE ?= docs/error-rates.png
RATE ?= 0.001
FUZZ_SECONDS ?= 600

BIN := .venv/bin
C_FILES := $(shell find csrc -name '*.[ch]')
HAS_CC := $(shell command -v $(CC) >/dev/null && echo 1)

.PHONY: demo test bench lib lint fuzz

demo: .venv/with-
	@mkdir -p build
	$(BIN)/hamming-fast pack "$(FILE)" build/demo.hpk
	@echo "Random flips, a burst of garbage, and the first 100 bytes gone:"
	$(BIN)/hamming-fast noise -e $(RATE) --burst 300:400 -s 1 build/demo.hpk | tail -c +101 >build/demo.damaged
	$(BIN)/hamming-fast unpack build/demo.damaged build/demo.restored
	cmp "$(FILE)" build/demo.restored && echo "Restored, byte for byte."
	@rm -f build/demo.*
	$(BIN)/hamming-fast bench

test: .venv/with-test
	$(if $(HAS_CC),$(MAKE) -s -j4 -C csrc test)
	@$(BIN)/python -m compileall -q hamming_fast # for the many commands that the tests start
	$(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal $(ARGS)

bench: .venv/with-bench
	$(BIN)/pytest -q --benchmark-quiet bench --chart=docs/speed.png $(ARGS)

lib:
	$(MAKE) -C csrc lib

# The C library, with no Python. csrc/install.mk has PREFIX and the other settings.
.PHONY: install
install:
	$(MAKE) -C csrc install FROM="$(CURDIR)"

lint: .venv/with-test .venv/with-ci
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --follow-imports silent hamming_fast/_files/windows.py
	$(BIN)/clang-format --dry-run -Werror $(C_FILES) $(shell find tests -name '*.[ch]')

# Needs clang. An input that fails is saved in build/fuzz/.
FUZZ_FLAGS = -seed=1 -max_total_time=$(FUZZ_SECONDS) -max_len=256 -len_control=0 -timeout=60 -verbosity=0 \
	-print_final_stats=1 -artifact_prefix=build/fuzz/
fuzz: .venv/with-ci
	@mkdir -p build/fuzz
	$(MAKE) -s -j4 -C csrc ../build/sanitized/fuzz_streams OUT=../build/sanitized CC=clang \
		CFLAGS="$$(cat tests/c/sanitizer-flags)"
	setarch -R build/sanitized/fuzz_streams $(FUZZ_FLAGS)
	$(BIN)/python tests/fuzz/matrix_files.py $(FUZZ_FLAGS)
	$(BIN)/python tests/fuzz/repair_files.py $(FUZZ_FLAGS)
	$(BIN)/python tests/fuzz/packed_streams.py $(FUZZ_FLAGS)
	$(BIN)/python tests/fuzz/stores.py $(FUZZ_FLAGS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

# The package, editable. Where there is a compiler, a failed build is an error and not a quiet fall
# back on pure Python.
.venv/with-: pyproject.toml setup.py $(C_FILES) | $(BIN)/pip
	HAMMING_FAST_REQUIRE_NATIVE=$(HAS_CC) $(BIN)/python -m pip install -q \
		--config-settings editable_mode=compat -e .
	touch $@

# One of its extras. pip finds the package installed already, and does not build it again.
.venv/with-test .venv/with-bench .venv/with-ci: .venv/with-
	$(BIN)/python -m pip install -q "hamming-fast[$(@:.venv/with-%=%)]"
	touch $@
