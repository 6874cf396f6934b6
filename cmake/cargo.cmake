# Finds cargo. Sets `cargo_build`, the command that builds ellortho, and `built`, where its files go.
get_filename_component(root "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)

# The one on the path, or else where rustup puts it.
find_program(ELLORTHO_CARGO cargo NO_CMAKE_SYSTEM_PATH)
find_program(ELLORTHO_CARGO cargo HINTS ENV CARGO_HOME "$ENV{HOME}/.cargo" PATH_SUFFIXES bin)
if(NOT ELLORTHO_CARGO)
  message(FATAL_ERROR "ellortho is built by Rust's cargo, which was not found; see https://rustup.rs")
endif()
set(ELLORTHO_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

# Programs keep working with every later release, so the number does not follow the version.
# Only a build for Linux reads it.
set(soname libellortho.so.0)
set(built "${ELLORTHO_TARGET_DIR}/release")
set(cargo_build "${CMAKE_COMMAND}" -E env ELLORTHO_SONAME=${soname}
                "${ELLORTHO_CARGO}" build --release --locked -p ellortho
                --manifest-path "${root}/Cargo.toml" --target-dir "${ELLORTHO_TARGET_DIR}")
