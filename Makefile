# For Linux and macOS. The README has the same commands for Windows.
# Every target sets up .venv by itself, and only lint needs Node.js.
# PYTHON chooses the interpreter (3.11 or later), and
# REPOSITORY=https://github.com/OWNER/NAME adds the Binder and Colab buttons to the book.
PYTHON ?= python3
ifdef REPOSITORY
export DEEPDEAL_REPOSITORY := $(REPOSITORY)
endif

BIN := .venv/bin
READY := .venv/ready
ESLINT := .venv/eslint
PARALLEL := --numprocesses logical --maxprocesses 8
PYTEST := $(BIN)/pytest $(PARALLEL)
BOOK_TESTS := browser test_authoring.py test_building.py test_crosslinks.py \
	test_listing.py test_notebook_edits.py test_notebook_form.py test_platforms.py \
	test_route.py test_answer_questions.py test_saved_answers.py test_pasted_sweeps.py \
	test_guided_lab.py
MINIMUM_TESTS := beams bound capture cell channel channel_files channel_order custom_amplifier demand \
	inputs limits link model optimum paper_solvers reference_optima released results stored \
	sweep system
LOCALE_TESTS := authoring crosslinks notebook_form package platforms route
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book chapter page bibliography handout strip lab test test-package
.PHONY: test-minimum test-locale colab lint pdf bench bench-build clean

book: $(READY)
	$(BIN)/jupyter-book build . --warningiserror
	@echo "Open file://$(CURDIR)/_build/html/index.html"

chapter: page
	@$(BIN)/pytest -q --tb=short tests/test_notebook_*.py -k "$(CHAPTER)"

page: $(READY)
	@$(BIN)/python -m book.preview $(CHAPTER)

bibliography: $(READY)
	$(BIN)/python -m book.references

handout: $(READY)
	$(BIN)/python -m book.handout

strip: $(READY)
	$(BIN)/python -m book.strip

lab: $(READY)
	$(BIN)/python -m book.lab $(if $(filter 0,$(shell id -u)),--allow-root)

test: $(READY)
	$(PYTEST) --nbval-lax --nbval-current-env notebooks tests deepdeal

test-package: $(READY)
	$(PYTEST) -p no:nbval tests deepdeal $(addprefix --ignore=tests/,$(BOOK_TESTS)) \
		-k "not installed_elsewhere and not pages_examples"

# On the oldest NumPy and SciPy that pyproject.toml allows.
test-minimum: $(READY)
	$(BIN)/python .ci/minimum.py $(PARALLEL) -p no:nbval deepdeal \
		$(patsubst %,tests/test_%.py,$(MINIMUM_TESTS))

# Windows does not read and write UTF-8 unless it is told to. Nor does Python in this locale.
test-locale: $(READY)
	LC_ALL=C PYTHONUTF8=0 PYTHONCOERCECLOCALE=0 $(PYTEST) -p no:nbval \
		$(addprefix tests/test_,$(addsuffix .py,$(LOCALE_TESTS))) \
		tests/test_building.py::test_the_ways_to_the_code_follow_the_repository_address \
		-k "not installed_elsewhere"

colab: $(READY)
	$(BIN)/pytest .ci/test_colab.py -k "install or $(or $(CHAPTER),01- or 02- or 09- or 18- or guided)"

lint: $(READY) $(ESLINT)/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(ESLINT)/node_modules/.bin/eslint --config .ci/eslint/config.cjs --max-warnings 0 book/_static

pdf: $(READY)
	@command -v xelatex >/dev/null && command -v latexmk >/dev/null || \
		{ echo "make pdf needs xelatex and latexmk: see book/maintaining.md"; exit 1; }
	$(BIN)/jupyter-book build . --warningiserror --builder latex --path-output _build/print
	$(MAKE) -C _build/print/_build/latex LATEXMKOPTS="-xelatex -quiet -halt-on-error" deepdeal.pdf
	cp _build/print/_build/latex/deepdeal.pdf _build/deepdeal.pdf
	@echo "Open $(CURDIR)/_build/deepdeal.pdf"

bench: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks

bench-build: $(READY)
	$(BIN)/python -m benchmarks.building

clean:
	$(PYTHON) -m book.clean

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv
	if command -v uv >/dev/null; then uv pip install --quiet --compile-bytecode --python .venv -r requirements.txt -e .; \
	else $(BIN)/python -m pip install --quiet -r requirements.txt -e .; fi
	touch $@

$(ESLINT)/ready: .ci/eslint/package.json .ci/eslint/package-lock.json
	@command -v npm >/dev/null || { echo "make lint needs Node.js 18.18 or later, with npm"; exit 1; }
	mkdir -p $(ESLINT)
	cp $^ $(ESLINT)
	cd $(ESLINT) && npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error
	touch $@
