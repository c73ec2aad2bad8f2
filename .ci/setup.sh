#!/usr/bin/env bash
# Bring this machine and .venv to the state in which seked runs. Safe to repeat and to interrupt.
set -euo pipefail
cd "$(dirname "$0")/.."

source .ci/system.sh
source .ci/environment.sh

wait_for_other_setups() {
    command -v flock >/dev/null || return 0
    exec 9<.
    flock 9 2>/dev/null || true # some network file systems cannot lock
}

refuse_other_platforms
wait_for_other_setups
if environment_is_current; then
    install_packages "$(missing_libraries)"
else
    python=$(choose_python)
    install_packages "$(missing_libraries; missing_build_tools "$python")"
    install_environment
    tell "Compiling the solver's kernels."
    .venv/bin/python -m studies.analyses.warm_up 2>/dev/null || true # a run compiles them too, and reports any fault
fi
