#!/usr/bin/env bash
# Install seked as a user would, and run every example far from the checkout: from its wheel on the newest
# Python, and from a git URL on the oldest, with the oldest libraries that pyproject.toml allows.
set -euo pipefail
cd "$(dirname "$0")/.."
source .ci/system.sh
source .ci/environment.sh

checkout=$(pwd -P)
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
export CC=false CXX=false # nothing may need a compiler
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ONLY_BINARY=:all:

# Make the environment ./env with Python 3.$1: the machine's own, or else conda-forge's.
make_environment() {
    local python=python3.$1
    if ! "$python" -c "import ensurepip" 2>/dev/null; then
        command -v micromamba >/dev/null || stop "This check needs $python or micromamba on the PATH."
        micromamba create --yes --quiet --prefix "$PWD/python" --override-channels --channel conda-forge \
            "python=3.$1" >/dev/null
        python=python/bin/python
    fi
    "$python" -m venv env
}

oldest_libraries() {
    env/bin/python - "$checkout/pyproject.toml" <<'PYTHON'
import re, sys, tomllib

with open(sys.argv[1], "rb") as file:
    for requirement in tomllib.load(file)["project"]["dependencies"]:
        print("{}=={}".format(*re.match(r"([\w-]+)[^>]*>=([\d.]+)", requirement).groups()))
PYTHON
}

newest() {
    make_environment "$NEWEST_PYTHON"
    env/bin/pip wheel --no-deps --wheel-dir dist "$checkout"
    env/bin/pip install --constraint "$checkout/constraints.txt" dist/seked-*.whl
    env/bin/python -I "$checkout/tests/installed.py" "$checkout"
}

oldest() {
    make_environment "$OLDEST_PYTHON"
    # setarch makes this machine call itself i686.
    if setarch i686 env/bin/pip install "$checkout" 2>refusal.txt || ! grep -q "does not run on" refusal.txt; then
        stop "pip did not refuse another platform with seked's sentence:" "$(<refusal.txt)"
    fi
    oldest_libraries >oldest.txt
    env/bin/pip install --constraint oldest.txt "git+file://$checkout"
    env/bin/python -I "$checkout/tests/installed.py" "$checkout"
}

checks=()
for check in newest oldest; do
    mkdir "$check"
    (cd "$check" && "$check") &
    checks+=($!)
done
for check in "${checks[@]}"; do wait "$check"; done
echo "The wheel and the git URL install, and run every example."
