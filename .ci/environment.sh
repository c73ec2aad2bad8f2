# The Python environment in .venv. Sourced by setup.sh.

OLDEST_PYTHON=11               # 3.11 to 3.14, as in pyproject.toml
NEWEST_PYTHON=14
INSTALLED=.venv/.installed     # the fingerprint of the last set-up that finished
UNFINISHED=.venv/.unfinished   # present until a new environment's first set-up finishes
PLACE=.venv/.place             # where the environment stood then: its scripts hold absolute paths

fingerprint() {
    pwd -P
    cksum pyproject.toml constraints.txt build-constraints.txt
}

is_supported() {
    "$1" -c "import sys; sys.exit(not (3, $OLDEST_PYTHON) <= sys.version_info[:2] <= (3, $NEWEST_PYTHON))" 2>/dev/null
}

environment_is_current() {
    [[ -x .venv/bin/seked && -f $INSTALLED && $(<"$INSTALLED") == "$(fingerprint)" ]] &&
        is_supported .venv/bin/python
}

environment_can_be_updated() {
    [[ ! -e $UNFINISHED ]] &&
        [[ ! -f $PLACE || $(<"$PLACE") == "$(cd .venv && pwd -P)" ]] &&
        is_supported .venv/bin/python &&
        .venv/bin/python -m pip --version >/dev/null 2>&1
}

# Print the Python to use, or nothing if the machine has none at all. Stop if it has only others.
choose_python() {
    local candidate
    if environment_can_be_updated; then
        echo .venv/bin/python
    elif [[ -n ${PYTHON:-} ]]; then
        is_supported "$PYTHON" || stop "PYTHON=$PYTHON is not a working Python 3.$OLDEST_PYTHON to 3.$NEWEST_PYTHON."
        base_of "$PYTHON"
    else
        for candidate in python3 $(seq -f 'python3.%g' "$OLDEST_PYTHON" "$NEWEST_PYTHON"); do
            if is_supported "$candidate"; then
                base_of "$candidate"
                return
            fi
        done
        if command -v python3 >/dev/null; then refuse_other_python; fi
    fi
}

# The interpreter behind $1, which may itself lie in the environment that is about to be replaced.
base_of() {
    "$1" -c "import sys; print(sys._base_executable)"
}

refuse_other_python() {
    stop "seked needs Python 3.$OLDEST_PYTHON to 3.$NEWEST_PYTHON, and python3 is $(python3 --version 2>&1)." \
        "Install one of those beside it (Debian 12 and Ubuntu 24.04 come with one), then run make again." \
        "If it is not on the PATH, name it: make run PYTHON=/path/to/python3.12"
}

create_environment() {
    local python
    python=$(choose_python)
    [[ -n $python ]] || stop "seked needs Python 3.$OLDEST_PYTHON to 3.$NEWEST_PYTHON. Install it, then run make again."
    tell "Creating .venv with $python. The first set-up takes a few minutes, mostly to compile SfePy."
    rm -rf .venv
    mkdir .venv
    touch "$UNFINISHED"
    "$python" -m venv .venv >&2
}

pip_install() {
    .venv/bin/python -m pip install --disable-pip-version-check --constraint constraints.txt "$@" >&2 ||
        stop "pip could not finish. Cure what it reports above, then run make again."
}

install_environment() {
    local wanted
    wanted=$(fingerprint)
    environment_can_be_updated || create_environment
    rm -f "$INSTALLED"
    pip_install --quiet pip # the pinned pip, since older ones lack --build-constraint
    pip_install --build-constraint build-constraints.txt --editable '.[sfepy,dev]'
    (cd .venv && pwd -P) >"$PLACE"
    rm -f "$UNFINISHED"
    echo "$wanted" >"$INSTALLED"
    tell "seked is ready at .venv/bin/seked"
}
