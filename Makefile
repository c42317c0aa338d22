PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
CONFIG ?= config/config.yaml
RUN := $(BIN)/higt run --cores $(CORES) $(if $(VERBOSE),--verbose)
# One worker more than CI has cores, since the tests that run Snakemake often wait.
PYTEST := pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder
TEST_TOOLS := clarabel cvxpy hatchling playwright pytest pytest-xdist statsmodels

.PHONY: run check unlock yeast tissues traits outbred test test-all test-fast test-oldest test-newest lint bench-paper bench-speed bench-peers bench-scale bench-power bench-related

# The simulated demo, or your own analysis with `make run CONFIG=mine.yaml`.
# VERBOSE=1 shows Snakemake's own output.
run: .venv/installed
	@$(RUN) --configfile "$(CONFIG)"

# Read the inputs and say what they hold, without solving anything.
check: .venv/installed
	@$(BIN)/higt run check --cores $(CORES) $(if $(VERBOSE),--verbose) --configfile "$(CONFIG)"

unlock: .venv/installed
	@$(RUN) --configfile "$(CONFIG)" --unlock

yeast: .venv/installed
	@$(RUN) --configfile config/yeast.yaml

# Three simulated tissues, mapped together.
tissues: .venv/installed
	@$(BIN)/higt example --cores $(CORES) $(if $(VERBOSE),--verbose)

# Two simulated tissues and a GWAS: colocalization, prediction weights, a TWAS and replication.
traits: .venv/installed
	@$(BIN)/higt example traits --cores $(CORES) $(if $(VERBOSE),--verbose)

# Simulated Diversity Outbred mice, from an R/qtl2 bundle and the founders' variants.
outbred: .venv/installed
	@$(BIN)/higt example outbred --cores $(CORES) $(if $(VERBOSE),--verbose)

test: .venv/installed-dev
	$(BIN)/$(PYTEST) -m "not exhaustive"

# With the few tests that are too long for CI. Run it before a release.
test-all: .venv/installed-dev
	$(BIN)/$(PYTEST)

# All but the tests that are marked slow: those that run Snakemake, or analyse many data sets.
test-fast: .venv/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not slow"

# The same tests on the lowest versions that pyproject.toml allows. Slurm's plugin needs later ones.
test-oldest:
	$(PYTHON) -m venv --clear .venv/oldest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p; s/^sklearn = ."\(.*\)>=\(.*\)"./\1==\2/p' \
		pyproject.toml > .venv/oldest/pins.txt
	.venv/oldest/bin/pip install --quiet -r .venv/oldest/pins.txt --editable . $(TEST_TOOLS) \
		snakemake-executor-plugin-cluster-generic
	.venv/oldest/bin/$(PYTEST) --ignore tests/cluster/test_slurm.py

# And on the newest versions, under the newest Python: make test-newest PYTHON=python3.14
test-newest:
	$(PYTHON) -m venv --clear .venv/newest
	.venv/newest/bin/pip install --quiet --editable '.[cluster,sklearn]' $(TEST_TOOLS)
	.venv/newest/bin/$(PYTEST)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint
	$(BIN)/snakemake --lint --configfile config/yeast.yaml

bench-paper: .venv/installed
	@$(RUN) --configfile config/simulation.yaml --forceall

bench-speed: yeast
	$(BIN)/python benchmarks/speed.py

bench-peers: .venv/installed .venv/peers/installed .venv/peers-adelie/installed \
		.venv/peers-tensorqtl/installed
	$(BIN)/python benchmarks/peers.py .venv/peers/bin/python .venv/peers-adelie/bin/python
	$(BIN)/python benchmarks/eqtl_peers.py .venv/peers-tensorqtl/bin/python geuvadis

bench-scale: run
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/scale_traits.py
	$(BIN)/python benchmarks/scale_founders.py
	$(BIN)/python benchmarks/gwas_reading.py
	$(BIN)/python benchmarks/related.py large fifth

# The scripts of bench-power and bench-related take the names of single benchmarks as arguments.
# The docs give those names beside the figures.
bench-power: yeast
	$(BIN)/python benchmarks/power.py
	$(BIN)/python benchmarks/confounders.py
	$(BIN)/python benchmarks/conditions.py
	$(BIN)/python benchmarks/uniform.py
	$(BIN)/python benchmarks/sparse_traits.py
	$(BIN)/python benchmarks/geuvadis.py
	$(BIN)/python benchmarks/finemap.py
	$(BIN)/python benchmarks/founder_variants.py
	$(BIN)/python benchmarks/colocalization.py
	$(BIN)/python benchmarks/weights.py
	$(BIN)/python benchmarks/twas.py
	$(BIN)/python benchmarks/joint_power.py
	$(BIN)/python benchmarks/founders.py

bench-related: .venv/installed
	$(BIN)/python benchmarks/related.py simulated mice speed agreement

.venv/%/installed: envs/%.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet -r $<
	touch $@

.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"higt needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12")'
	@echo "Installing higt and its libraries into .venv. Only the first run does that."
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-compile \
		-r envs/requirements.txt --editable .
ifdef PYTHONDONTWRITEBYTECODE  # or every job would compile the libraries anew
	@$(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib src || true
endif
	@touch $@

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	$(BIN)/pip install --quiet -r envs/requirements-dev.txt
	touch $@
