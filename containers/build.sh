#!/usr/bin/env bash
# Build the Code_Aster image, unless one from the same recipe exists. Settings: see docs/install.md.
set -euo pipefail
cd "$(dirname "$0")/.."

source .ci/system.sh
source containers/engine.sh
source containers/offline.sh

RECIPE=(containers/{Containerfile,apptainer.def,install.sh,offline.sh,packages.txt})
RELEASE=$(sed -n 's/^code-aster=\([^=]*\)=.*/\1/p' containers/packages.txt)
IMAGE=localhost/seked-aster:$RELEASE
SIF=${XDG_DATA_HOME:-$HOME/.local/share}/seked/seked-aster-$RELEASE.sif
LOCAL_BASE=localhost/seked-aster-base:$$
BASE=${BASE:-$(sed -n 's/^ARG BASE=//p' containers/Containerfile)}
LABEL=seked.recipe
DIGEST=$(cat "${RECIPE[@]}" | sha256sum | cut -d ' ' -f 1)

labels() {
    case $ENGINE in
    apptainer) apptainer inspect --labels "$SIF" ;;
    *) "$ENGINE" image inspect --format '{{.Config.Labels}}' "$IMAGE" ;;
    esac 2>/dev/null
}

pull_base() {
    if [[ $ENGINE != apptainer ]] && "$ENGINE" image inspect "$BASE" >/dev/null 2>&1; then return; fi
    tell "Pulling $BASE"
    case $ENGINE in
    apptainer) apptainer --quiet build --sandbox "$work/base" "docker://$BASE" ;;
    *) "$ENGINE" pull --quiet "$BASE" ;;
    esac >&2
}

make_base() {
    require_offline_tools
    tell "Making a base from this machine's package sources, and fetching Code_Aster."
    rm -rf "$work/base"
    unpack_base "$work/base"
    if [[ $ENGINE != apptainer ]]; then
        BASE=$LOCAL_BASE
        tar --create --owner 0 --group 0 -C "$work/base" . | "$ENGINE" import - "$BASE" >/dev/null
    fi
}

build_image() {
    local options=(--file "$work/recipe/Containerfile" --build-arg "BASE=$BASE" --label "$LABEL=$DIGEST")
    options+=(--force-rm)
    if [[ -d $work/recipe/pkgs ]]; then options+=(--network none); else options+=(--network host); fi
    if [[ $ENGINE == podman ]]; then options+=(--pull-never --layers=false); fi
    "$ENGINE" build "${options[@]}" --tag "$IMAGE" "$work/recipe" >&2
}

# A sandbox is used because a definition's %post section needs all of root's capabilities.
install_in_sandbox() {
    apptainer --quiet build --sandbox "$work/root" "$work/base" &&
        mkdir "$work/root/recipe" &&
        apptainer exec --writable --no-privs --cleanenv --no-mount bind-paths,cwd,home,tmp --pwd / \
            --bind "$work/recipe:/recipe" "$work/root" bash /recipe/install.sh
}

# The file takes its name only when whole, so an interrupted build spoils no earlier one.
build_sif() {
    install_in_sandbox >&2 &&
        rm -rf "$work/recipe/pkgs" &&
        printf '\n%%labels\n    %s %s\n' "$LABEL" "$DIGEST" >>"$work/recipe/apptainer.def" &&
        (cd "$work" && APPTAINER_TMPDIR=$work apptainer --quiet build image.sif recipe/apptainer.def >&2) &&
        install -D "$work/image.sif" "$SIF.part" &&
        mv "$SIF.part" "$SIF"
}

build() {
    local offline=${OFFLINE:-}
    [[ $(uname -sm) == "Linux x86_64" ]] || stop "The pinned Code_Aster is for Linux x86_64, not $(uname -sm)."
    tell "Building Code_Aster $RELEASE with $ENGINE. This takes a few minutes."
    mkdir "$work/recipe"
    cp "${RECIPE[@]}" "$work/recipe"
    if [[ -n $offline ]] || ! pull_base; then
        offline=1
        make_base
    fi
    [[ $ENGINE == apptainer ]] || ensure_containers_start "$BASE"
    [[ -z $offline ]] || fill_package_cache "$work/recipe/pkgs"
    if [[ $ENGINE == apptainer ]]; then build_sif; else build_image; fi ||
        stop "$ENGINE could not build the image. Cure what it reports above, then try again." \
            "If containers cannot reach conda-forge but this machine can, add --offline (or OFFLINE=1 to make)."
}

clean_up() {
    if [[ $BASE == "$LOCAL_BASE" ]]; then "$ENGINE" rmi "$BASE" >/dev/null 2>&1 || true; fi
    rm -rf "$work"
}

choose_engine
work=$(mktemp -d "${TMPDIR:-/var/tmp}/seked-aster.XXXXXX") # /tmp is often too small
trap clean_up EXIT

[[ $(labels) == *"$DIGEST"* ]] || build
if [[ $ENGINE == apptainer ]]; then
    tell "Code_Aster is ready at $SIF"
else
    ensure_containers_start "$IMAGE"
    tell "Code_Aster is ready in $ENGINE as $IMAGE"
fi
