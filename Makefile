# Every target sets up what it needs: see docs/install.md.
BIN := .venv/bin
BOTH_SOLVERS := --solvers sfepy,aster $(if $(ENGINE),--engine $(ENGINE))

.PHONY: help setup run test test-long lint aster verify bench references wheel

help:
	@echo "make run     analyse the Great Pyramid"
	@echo "make test    run the tests"
	@echo "make test-long   run the verification that takes longer"
	@echo "make lint    check style, types and imports"
	@echo "make aster   build the Code_Aster image"
	@echo "make verify  compare SfePy with Code_Aster on the Great Pyramid"
	@echo "make bench   measure speed and memory beside other programs"
	@echo "make references  recompute the reference values with NGSolve"
	@echo "make wheel   check the wheel and a git URL on the oldest and newest Python and libraries"
	@echo "make setup   only install, leaving the program at $(BIN)/seked"

setup:
	@bash .ci/setup.sh

run: setup
	@bash .ci/tools.sh ffmpeg
	$(BIN)/seked run khufu

test: setup
	@bash .ci/tools.sh ffmpeg Xvfb xauth chromium
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not long"

test-long: setup
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m long

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: setup
	@bash .ci/wheel.sh

aster:
	@bash containers/build.sh

verify: setup aster
	$(BIN)/seked verify khufu $(BOTH_SOLVERS)
	$(BIN)/seked verify khufu $(BOTH_SOLVERS) --set stages.mode=sequential
	$(BIN)/seked verify khufu $(BOTH_SOLVERS) --set stages.mode=snapshot

bench: setup
	@bash tests/benchmarks/install.sh
	$(BIN)/python -m tests.benchmarks $(BENCH)

references: setup
	@bash tests/benchmarks/install.sh ngsolve
	.bench/ngsolve/bin/python -m tests.references.ngsolve_pyramid
	.bench/ngsolve/bin/python -m tests.references.ngsolve_answers
