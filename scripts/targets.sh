# shellcheck shell=bash disable=SC2154  # scripts/common.sh sets `target`.
# Building for other platforms. Source it after scripts/common.sh.
#
# aarch64 and Windows take Debian's own Rust, whose standard library builds from source for any target.
# Both Linuxes link against glibc 2.17, from conda-forge.

need_packages build-essential cargo-web cmake gcc-aarch64-linux-gnu gcc-mingw-w64-x86-64-win32 libc6-dev-arm64-cross \
    python3-venv rust-web-src rustc-web
command -v micromamba >/dev/null || fail "micromamba is missing; see https://mamba.readthedocs.io"

cross=$target/cross
aarch64='aarch64-unknown-linux-gnu'
# shellcheck disable=SC2034  # The scripts that source this use it.
windows='x86_64-pc-windows-gnu'

need_conda "$cross/glibc" sysroot_linux-64=2.17 sysroot_linux-aarch64=2.17 libgcc

# old_glibc MACHINE: sets `flags` to what makes rustc link against it. The compiler's own libgcc_s
# wants a newer glibc, but it is not the one that will be loaded.
old_glibc() {
    local root=$cross/glibc/$1-conda-linux-gnu/sysroot
    flags=(--sysroot="$root" -B"$root/usr/lib64" -L"$root/usr/lib64" -L"$root/lib64" "-Wl,--allow-shlib-undefined")
    flags=("${flags[@]/#/-Clink-arg=}")
}

# cross_cargo SUBCOMMAND ARGUMENT…. There is one build of each target, which is packed and tested: were `test`
# not always among the standard crates, the tests would compile everything again.
cross_cargo() {
    old_glibc aarch64
    PATH=/usr/bin:/bin:$PATH RUSTC_BOOTSTRAP=1 CARGO_PROFILE_RELEASE_LTO=false CARGO_TARGET_DIR=$cross \
        cargo "$1" --quiet --locked --release -Zbuild-std=std,test \
        --config "target.$aarch64.linker='aarch64-linux-gnu-gcc'" \
        --config "target.$aarch64.rustflags=[$(printf "'%s'," "${flags[@]}")]" "${@:2}"
}
