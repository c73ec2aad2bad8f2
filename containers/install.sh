#!/usr/bin/env bash
# Install Code_Aster in /opt/aster. Runs inside the image being built, with the recipe's folder at /recipe.
set -euo pipefail
export USER=aster LC_ALL=C.UTF-8 PATH=/opt/aster/bin:/usr/bin:/bin
HOME=$(mktemp -d --tmpdir=/tmp)
export HOME
mkdir -p /job
cd "$HOME"

packages=(--channel conda-forge --file /recipe/packages.txt)
if [[ -d /recipe/pkgs ]]; then
    { echo @EXPLICIT && printf 'file://%s\n' /recipe/pkgs/*; } >archives.txt
    # These are local files, but micromamba insists on finding certificates, and the bare base has none.
    packages=(--ssl-verify /dev/null --file archives.txt)
fi
CONDA_PKGS_DIRS=$HOME/pkgs micromamba create --yes --no-rc --no-pyc --always-copy \
    --root-prefix "$HOME/mamba" --prefix /opt/aster "${packages[@]}" >install.log 2>&1 || {
    cat install.log
    exit 1
}

# Headers, static libraries, manuals and test suites: no job reads them.
shopt -s globstar
rm -rf /opt/aster/{include,share/{doc,info,man},lib/*.{a,bak}} \
    /opt/aster/lib/python3.12/site-packages/{numpy,scipy}/**/tests

# An empty job proves the installation, and leaves byte code for just the modules that a job loads.
printf '%s\n' 'DEBUT()' 'FIN()' >empty.comm
printf '%s\n' 'P time_limit 600' 'P memory_limit 512' 'F comm empty.comm D 1' >empty.export
run_aster empty.export >empty.log 2>&1 || {
    cat empty.log
    exit 1
}
cd /
rm -rf "$HOME"
