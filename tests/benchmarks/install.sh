#!/usr/bin/env bash
# Install the benchmark's other programs in .bench/, or only those that the arguments name.
# One that cannot be installed is reported as absent.
set -uo pipefail
cd "$(dirname "$0")/../.."
mkdir -p .bench

ngsolve() {
    .venv/bin/python -m venv --clear .bench/ngsolve && .bench/ngsolve/bin/pip install --quiet ngsolve scipy
}

fenicsx() {
    rm -rf .bench/fenicsx
    micromamba create --yes --quiet --prefix "$PWD/.bench/fenicsx" \
        --override-channels --channel conda-forge "fenics-dolfinx>=0.11" mpich
}

for program in ${@:-ngsolve fenicsx}; do
    [ -e ".bench/$program/.installed" ] && continue
    echo "Installing $program in .bench/$program"
    if "$program"; then
        touch ".bench/$program/.installed"
    else
        echo "$program could not be installed, and the benchmark will report it as absent." >&2
    fi
done
