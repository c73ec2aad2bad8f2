# The system packages that seked needs. Sourced by setup.sh, tools.sh and containers/build.sh.
#
# What is missing is judged by libraries and programs, not by dpkg, so that a Python or a compiler from
# elsewhere counts. Each missing_* function prints Debian package names, one a line.

tell() { printf '%s\n' "$@" >&2; }

stop() {
    tell "" "$@" ""
    exit 1
}

# hatch_build.py does the same for pip. Here there may be no Python yet.
refuse_other_platforms() {
    local machine
    machine=$(uname -sm)
    case $machine in
    "Linux x86_64" | "Darwin arm64") ;;
    MINGW* | MSYS* | CYGWIN*)
        stop 'seked does not run on Windows itself. Run `wsl --install`, and install seked inside WSL 2.'
        ;;
    *) stop "seked does not run on $machine, for which its meshers have no wheels. Use Linux on x86-64." ;;
    esac
}

# The libraries that gmsh's wheel links to, and their packages.
GMSH_LIBRARIES="
libGL.so.1          libgl1
libGLU.so.1         libglu1-mesa
libX11.so.6         libx11-6
libXcursor.so.1     libxcursor1
libXext.so.6        libxext6
libXfixes.so.3      libxfixes3
libXft.so.2         libxft2
libXinerama.so.1    libxinerama1
libXrender.so.1     libxrender1
libfontconfig.so.1  libfontconfig1
libgomp.so.1        libgomp1
"

missing_libraries() {
    local known library package
    known=$(PATH="$PATH:/usr/sbin:/sbin" ldconfig -p 2>/dev/null) || return 0
    while read -r library package; do
        [[ $known == *"$library"* ]] || echo "$package"
    done <<<"$GMSH_LIBRARIES"
    # VTK draws without a display through either of these.
    [[ $known == *libEGL.so.1* || $known == *libOSMesa.so* ]] || printf '%s\n' libegl1 libgl1-mesa-dri
}

# What it takes to make an environment and compile SfePy with the Python $1, which is empty if there is none.
missing_build_tools() {
    local tool
    for tool in gcc g++ make; do
        command -v "$tool" >/dev/null || echo "$tool"
    done
    if [[ -z $1 ]]; then
        printf '%s\n' python3-venv python3-dev
        return
    fi
    "$1" -I - <<'PYTHON'
import importlib.util, pathlib, sysconfig

name = f"python{sysconfig.get_python_version()}"
if not importlib.util.find_spec("ensurepip"):
    print(f"{name}-venv")
if not pathlib.Path(sysconfig.get_path("include"), "Python.h").exists():
    print(f"{name}-dev")
PYTHON
}

has_rights() { [[ $(id -u) == 0 ]] || sudo -n true 2>/dev/null; }

# Install the packages listed in $1, or stop and print the one command that does.
install_packages() {
    local packages=${1//$'\n'/ }
    [[ -n $packages && -z ${SKIP_SYSTEM_PACKAGES:-} ]] || return 0
    if ! command -v apt-get >/dev/null; then
        tell "This machine seems to lack what Debian calls: $packages" \
            "If the set-up fails or seked doctor complains, install their equivalents."
        return
    fi
    local script="apt-get update; apt-get install -y --no-install-recommends $packages"
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    if [[ $(id -u) != 0 ]]; then
        has_rights || ask_for_packages "$script"
        as_root=(sudo -n "${as_root[@]}")
    fi
    tell "Installing system packages: $packages"
    "${as_root[@]}" sh -c "$script" >&2 </dev/null ||
        stop "apt-get could not install: $packages" "Cure what it reports above, then run make again."
}

ask_for_packages() {
    local as_root="su -c"
    if command -v sudo >/dev/null; then as_root="sudo sh -c"; fi
    stop "seked needs system packages that only an administrator can install. Run this, then make again:" \
        "" "    $as_root '$1'"
}
