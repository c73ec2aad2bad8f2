# What a build needs when no image registry answers, fetched with the host's own apt and micromamba.
# Sourced by build.sh. None of it needs root.

BASE_PACKAGES=(bash coreutils dash grep libc-bin sed)

require_offline_tools() {
    command -v apt-get >/dev/null ||
        stop "Without an image registry the base is made with apt-get, which this machine lacks." \
            "Name a mirror of the base with BASE=..., or bring the image from another machine: see docs/install.md."
    command -v micromamba >/dev/null ||
        stop "Without an image registry the build needs micromamba on the PATH. Install it, then try again."
}

# apt-get as on a machine with nothing installed, writing only under $work.
bare_apt_get() {
    apt-get -qq -o Dir::State::status=/dev/null -o Dir::Cache="$work/apt" -o Debug::NoLocking=true \
        -o APT::Sandbox::User="$(id -un)" "$@" >&2
}

download_base_packages() {
    local download=(install --yes --download-only --no-install-recommends "${BASE_PACKAGES[@]}")
    local fresh=(-o Dir::State::lists="$work/apt/lists")
    mkdir -p "$work"/apt/{archives,lists}/partial
    if bare_apt_get "${download[@]}" 2>/dev/null; then return; fi
    bare_apt_get "${fresh[@]}" update || true # one dead source need not matter
    bare_apt_get "${fresh[@]}" "${download[@]}" ||
        stop "apt-get could not fetch the base. Cure what it reports above, then try again."
}

# Fill the folder $1 with a root file system. These packages work once unpacked, without their set-up scripts.
unpack_base() {
    local folder package
    download_base_packages
    for folder in bin lib lib64 sbin; do
        mkdir -p "$1/usr/$folder"
        ln -s "usr/$folder" "$1/$folder"
    done
    for package in "$work"/apt/archives/*.deb; do
        dpkg-deb --fsys-tarfile "$package" | tar --extract --preserve-permissions --keep-directory-symlink -C "$1"
    done
    rm -rf "$1"/usr/share/{info,locale,man}
    echo 'root:x:0:0:root:/root:/bin/bash' >"$1/etc/passwd"
    echo 'root:x:0:' >"$1/etc/group"
    install "$(command -v micromamba)" "$1/usr/bin/micromamba"
}

# Fill the folder $1 with the archives of the pinned packages. A copy of the whole cache would not be valid.
fill_package_cache() {
    CONDA_PKGS_DIRS=$work/cache micromamba create --yes --quiet --download-only --root-prefix "$work/mamba" \
        --prefix "$work/unused" --override-channels --channel conda-forge --file containers/packages.txt >&2 ||
        stop "micromamba could not fetch Code_Aster. Cure what it reports above, then try again."
    mkdir "$1"
    find "$work/cache" -maxdepth 5 -type f \( -name '*.conda' -o -name '*.tar.bz2' \) -exec mv -t "$1" {} +
    rm -rf "$work/cache"
}
