PYTHON ?= python3
OLDEST_PYTHON ?= python3.10
NEWEST_PYTHON ?= python3.13
VENV ?= .venv

SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := $(VENV)/$(SCRIPTS)
PYTEST := $(BIN)/python -m pytest

# pip compiles no bytecode here, so Python must keep what it compiles: the tests start it often.
unexport PYTHONDONTWRITEBYTECODE

# Each setting compiles its kernels afresh, so these two runs take a part of the suite.
VECTOR_TESTS := tests/engines/lanes tests/channels/test_noise.py
LANES := tests/engines/lanes
BOUNDS_TESTS := $(LANES)/test_circulants.py $(LANES)/test_layers.py \
	$(LANES)/test_solver.py::test_a_lone_frame_agrees_with_a_batch_to_the_last_bit \
	$(LANES)/test_solver.py::test_mistakes_counted_in_the_lanes_are_those_in_the_beliefs \
	tests/channels/test_noise.py tests/codes/encoding tests/engines/queues

.PHONY: demo docs test lint test-suite test-bounds test-generic test-installs pin bench

demo: $(VENV)-demo/ready
	$(VENV)-demo/$(SCRIPTS)/ldpcbp sweep regular:1008,3,6 --channel bsc --points 0.05:0.08:0.005 \
		--engine relaxed-residual --engine layered --engine layered \
		--max-iter 50,50,400 --plot ber.png

# The manual as a site, from build/site/index.html. A warning or a broken link fails it.
docs: $(VENV)-docs/ready
	$(VENV)-docs/$(SCRIPTS)/python -m sphinx -q -W -E -c docs -d build/doctrees . build/site

# The short checks run beside the suite, so that no core waits for the end of a step.
test: $(VENV)/ready
	$(MAKE) --no-print-directory -j2 test-suite lint test-bounds

lint: $(VENV)/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Neighbouring tests need the same kernels, so each worker takes one long run of them.
# The workers fill the cores, and idle BLAS threads would spin on them.
test-suite: $(VENV)/ready
	OPENBLAS_NUM_THREADS=1 $(PYTEST) -n auto --dist worksteal --nbmake

test-bounds: $(VENV)/ready
	NUMBA_BOUNDSCHECK=1 $(PYTEST) -q -p no:cacheprovider $(BOUNDS_TESTS)

# The vector kernels, compiled for a processor with no wide registers.
test-generic: $(VENV)/ready
	NUMBA_CPU_NAME=generic $(PYTEST) -n auto --dist loadfile $(VECTOR_TESTS)

# Every way to install, with the oldest and the newest dependencies.
test-installs: $(VENV)/ready
	OLDEST_PYTHON="$(OLDEST_PYTHON)" NEWEST_PYTHON="$(NEWEST_PYTHON)" \
		$(PYTEST) -v tests/release/installs.py

# Add new public names, arguments and flags to those that later releases must keep.
pin: $(VENV)/ready
	$(BIN)/python -m tests.release.surface

# make bench [AFF3CT=binary] [MATRIX=alist] [ARGS="decoding --write"]
bench: $(VENV)-bench/ready
	$(VENV)-bench/$(SCRIPTS)/python -m benchmarks $(ARGS) \
		$(if $(AFF3CT),--aff3ct "$(AFF3CT)") $(if $(MATRIX),--matrix "$(MATRIX)") \
		$(if $(BASELINE),--baseline "$(BASELINE)")

$(VENV)/ready: EXTRA := [dev]
$(VENV)-bench/ready: EXTRA := [bench]
$(VENV)-docs/ready: EXTRA := [docs]
$(VENV)/ready $(VENV)-demo/ready $(VENV)-bench/ready $(VENV)-docs/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/$(SCRIPTS)/python -m pip install --quiet --no-compile --editable ".$(EXTRA)"
	touch $@
