# shellcheck shell=bash disable=SC2154  # scripts/common.sh sets `target`.
# Sourced after scripts/common.sh. Builds the wheel, and installs it in the environment `venv`.

need_packages build-essential cmake libmagics++-data proj-bin python3-venv xplanet-images

venv=$target/python-package
if ! cmp -s bindings/python/requirements.txt "$venv/requirements.txt" || ! "$venv/bin/python" -c ''; then
    echo "Installing bindings/python/requirements.txt into $venv"
    python3 -m venv --clear "$venv"
    "$venv/bin/pip" install --quiet --no-compile --only-binary :all: -r bindings/python/requirements.txt
    cp bindings/python/requirements.txt "$venv"
fi

echo "Building the wheel in $target/wheel"
rm -rf "$target/wheel"
(
    share_release_build
    "$venv/bin/pip" wheel --quiet --no-deps --no-build-isolation --wheel-dir "$target/wheel" \
        --config-settings cmake.define.ELLORTHO_TARGET_DIR="$CARGO_TARGET_DIR" .
)
"$venv/bin/pip" install --quiet --no-deps --force-reinstall "$target"/wheel/ellortho-*.whl
