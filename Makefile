# make map [CONFIG=my.toml]. Without CONFIG, the synthetic sample stands in.
PYTHON ?= python3
VENV ?= .venv
SAMPLE = out/sample/japan.toml
CONFIG ?= $(SAMPLE)
BIN = $(VENV)/bin
HUBWIND = $(BIN)/hubwind
# hubwind itself knows a config's inputs and outputs: with --update it redoes only what is out of date.
NEEDS = $(VENV)/.installed $(filter $(SAMPLE),$(CONFIG))
# uv is many times faster than pip, but does not read pip's settings. Where those name a mirror, pip is used.
UV_INSTALL = ! $(BIN)/pip config list | grep -qF .index-url && $(BIN)/uv pip install --quiet
install_in = { $(UV_INSTALL) --python $(1)/bin/python $(2); } || $(1)/bin/pip install --quiet $(2)
install = $(call install_in,$(VENV),--editable '.[$(1)]')
USUAL_EXTRAS = grib,zarr,turbines
# The newest Python for which all dependencies have wheels. `make newest` takes it from the PATH or from conda-forge.
NEWEST = 3.14
# What a new Python is most likely to break: compiling, the libraries that read and download, and the public interface.
NEWEST_TESTS = tests/kernels tests/pipeline/read tests/pipeline/cli tests/net/test_downloaded_maps.py \
	tests/test_interface.py tests/test_releases.py
TEST_EXTRAS = dev

.PHONY: map netcdf figures report zones siting atlas refine wakes calibrate fetch part merge test handoffs lowest newest lint bench accuracy notebooks docs sweeps judges clean

map: figures

netcdf: $(NEEDS)
	@$(HUBWIND) map --config "$(CONFIG)" --update

figures: netcdf
	@$(HUBWIND) plot --config "$(CONFIG)" --update

report: netcdf
	@$(HUBWIND) report --config "$(CONFIG)" --update

zones: netcdf
	@$(HUBWIND) zones --config "$(CONFIG)" --update

siting: netcdf
	@$(HUBWIND) siting --config "$(CONFIG)" --update

atlas: netcdf
	@$(HUBWIND) atlas --config "$(CONFIG)" --update

refine: netcdf
	@$(HUBWIND) refine --config "$(CONFIG)" --update

wakes: netcdf
	@$(HUBWIND) wakes --config "$(CONFIG)" --update

calibrate: $(NEEDS)
	$(HUBWIND) calibrate --config "$(CONFIG)" --update

fetch: $(VENV)/.extras
	$(HUBWIND) fetch --config "$(CONFIG)"

# One job of an array: make part PART=3/8. When all are done: make merge.
part: $(NEEDS)
	$(HUBWIND) map --config "$(CONFIG)" --part "$(or $(PART),$(error give PART=I/N))" --update

merge: $(NEEDS)
	$(HUBWIND) merge --config "$(CONFIG)" --update
	$(HUBWIND) plot --config "$(CONFIG)" --update

test: $(VENV)/.$(TEST_EXTRAS)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m "not slow" $(TESTS)

# The long tests, which have the marker `slow`.
sweeps: $(VENV)/.dev judges
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m slow

judges: out/brightwind/.installed out/planners/.installed

# brightwind judges our long-term correction. It needs an older pandas, so it has an environment of its own.
BRIGHTWIND = 'brightwind>=2.7,<3'
out/brightwind/.installed: | $(VENV)/.installed
	$(PYTHON) -m venv out/brightwind
	$(call install_in,out/brightwind,$(BRIGHTWIND))
	touch $@

# PyPSA and atlite judge the results of siting. They bring libraries that change how pandas works, so they stay apart too.
PLANNERS = 'pypsa>=1,<2' 'atlite>=0.4' rioxarray
out/planners/.installed: | $(VENV)/.installed
	$(PYTHON) -m venv out/planners
	$(call install_in,out/planners,$(PLANNERS))
	touch $@

# PyPSA and PyWake as judges of what we hand them.
handoffs: $(VENV)/.dev $(VENV)/.handoffs
	$(BIN)/pytest tests/pipeline/zones/test_handoffs.py

# The tests, on the lowest versions that pyproject.toml allows.
lowest: $(VENV)/.dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python out/lowest
	$(BIN)/uv pip compile --quiet --resolution lowest-direct --extra all pyproject.toml -o out/lowest/versions.txt
	$(BIN)/uv pip install --quiet --python out/lowest -r out/lowest/versions.txt --editable '.[test]'
	out/lowest/bin/pytest -n auto --maxprocesses 4 --dist worksteal

# The sample and some of the quick tests on the newest Python. With NEWEST_TESTS=tests, it runs them all.
newest:
	command -v python$(NEWEST) >/dev/null || test -x out/python/bin/python$(NEWEST) || \
		micromamba create --quiet --yes --prefix "$(CURDIR)/out/python" --channel conda-forge python=$(NEWEST)
	PATH="$$PATH:$(CURDIR)/out/python/bin" $(MAKE) PYTHON=python$(NEWEST) VENV=out/newest TEST_EXTRAS=test \
		SAMPLE=out/newest-sample/japan.toml TESTS="$(NEWEST_TESTS)" map zones siting atlas refine wakes test

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	@if command -v npx >/dev/null; then npx --yes @biomejs/biome@2.6.11 check; else echo "no npx: the atlas's script is not linted"; fi

bench: $(VENV)/.bench
	$(BIN)/python -m compileall -q kernels pipeline benchmarks
	$(BIN)/python -m benchmarks.speed $(ONLY)

accuracy: $(VENV)/.dev
	$(BIN)/python -m benchmarks.accuracy "$(or $(DATA),../shared/data)"
	$(BIN)/python -m benchmarks.calibration "$(or $(DATA),../shared/data)"

notebooks: $(VENV)/.dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m notebooks.execute

# The manual as a site in out/docs. A broken link is an error.
docs: notebooks
	rm -rf out/docs-source && cp -r docs out/docs-source && mkdir out/docs-source/notebooks
	cp out/notebooks/*.ipynb out/docs-source/notebooks
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir out/docs-source/.doctrees out/docs-source out/docs

clean:
	rm -rf out build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(SAMPLE): | $(VENV)/.installed
	$(HUBWIND) sample $(@D)

$(VENV)/.installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet uv
	$(call install,$(USUAL_EXTRAS))
	@# turbine-models declares Python 3.13 at most, but hubwind reads only its tables.
	$(BIN)/pip install --quiet --no-deps --ignore-requires-python 'turbine-models>=0.2.2'
	touch $@

$(VENV)/.extras: $(VENV)/.installed
	$(call install,all)
	touch $@

$(VENV)/.dev $(VENV)/.test $(VENV)/.bench $(VENV)/.handoffs: $(VENV)/.%: $(VENV)/.installed
	$(call install,$*)
	touch $@
