# shellcheck shell=bash
# What the scripts share. Sourcing it moves to the project's root.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")

fail() {
    echo "$*" >&2
    exit 1
}

command -v cargo >/dev/null || fail "Rust's cargo is missing; see https://rustup.rs"

# Installs those of the Debian packages that are missing, saying so first.
need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian or Ubuntu. Going on, but it needs your system's equivalents of: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    echo "Installing what is missing: ${missing[*]}"
    ((EUID == 0)) || as_root=(sudo)
    # One stale source makes the update fail, and the install may work all the same.
    "${as_root[@]}" apt-get update -qq || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null ||
        fail "Could not install them. As root, run: apt-get install ${missing[*]}"
}

# need_conda FOLDER ARGUMENT…: an environment from conda-forge, unless it is there.
need_conda() {
    [[ -e $1/complete ]] && return
    echo "Installing into $1: ${*:2}"
    rm -rf "$1"
    micromamba create --quiet --yes --prefix "$1" --override-channels --channel conda-forge "${@:2}" >/dev/null
    touch "$1/complete"
}

# The Python wheels and linters, in an environment of their own.
need_python_tools() {
    local tools=$target/python
    cmp -s scripts/requirements.txt "$tools/requirements.txt" && "$tools/bin/python" -c '' && return
    echo "Installing Python packages into $tools: $(grep -v '^#' scripts/requirements.txt | xargs)"
    python3 -m venv --clear "$tools"
    "$tools/bin/pip" install --quiet --only-binary :all: -r scripts/requirements.txt
    cp scripts/requirements.txt "$tools"
}

# The one optimised build, which tests/packaging, the wheel, PostGIS and scripts/package all take up.
share_release_build() {
    export CARGO_TARGET_DIR=$target/tmp/release-builds CARGO_PROFILE_RELEASE_LTO=false ELLORTHO_SONAME=libellortho.so.0
}
