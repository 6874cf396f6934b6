# Drives cargo, and gives the targets ellortho::ellortho and ellortho::static.
cmake_minimum_required(VERSION 3.21)

get_filename_component(root "${CMAKE_CURRENT_SOURCE_DIR}" DIRECTORY)
file(STRINGS "${root}/Cargo.toml" version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version}")
project(ellortho VERSION ${version} LANGUAGES C
        DESCRIPTION "The ellipsoidal orthographic projection, exact and fast")

option(ELLORTHO_INSTALL "Build the command, and add the install and package rules" ${PROJECT_IS_TOP_LEVEL})
# The one on the path, or else where rustup puts it.
find_program(ELLORTHO_CARGO cargo NO_CMAKE_SYSTEM_PATH)
find_program(ELLORTHO_CARGO cargo HINTS ENV CARGO_HOME "$ENV{HOME}/.cargo" PATH_SUFFIXES bin)
if(NOT ELLORTHO_CARGO)
  message(FATAL_ERROR "ellortho is built by Rust's cargo, which was not found; see https://rustup.rs")
endif()
set(ELLORTHO_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

# Programs keep working with every later release, so the number does not follow the version.
set(soname libellortho.so.0)
set(shared libellortho.so.${PROJECT_VERSION})
set(built "${ELLORTHO_TARGET_DIR}/release")
set(staged "${CMAKE_CURRENT_BINARY_DIR}/lib")
set(system_libraries pthread dl m)
if(NOT ELLORTHO_INSTALL)
  set(library_only --lib --no-default-features)
endif()

file(MAKE_DIRECTORY "${staged}")
add_custom_target(ellortho_cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env ELLORTHO_SONAME=${soname}
          "${ELLORTHO_CARGO}" build --release --locked -p ellortho ${library_only}
          --manifest-path "${root}/Cargo.toml" --target-dir "${ELLORTHO_TARGET_DIR}"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${built}/libellortho.so" ${shared}
  COMMAND "${CMAKE_COMMAND}" -E create_symlink ${shared} ${soname}
  COMMAND "${CMAKE_COMMAND}" -E create_symlink ${soname} libellortho.so
  # One object with only our names global, so that it can be linked beside other Rust libraries.
  COMMAND "${CMAKE_LINKER}" -r --force-group-allocation -u ellortho_create -o ellortho.o "${built}/libellortho.a"
  COMMAND "${CMAKE_OBJCOPY}" --wildcard --keep-global-symbol=ellortho_* --strip-debug
          --remove-section=.llvmbc --remove-section=.llvmcmd ellortho.o
  COMMAND "${CMAKE_AR}" rcsD next.a ellortho.o
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different next.a libellortho.a
  BYPRODUCTS "${staged}/${shared}" "${staged}/libellortho.a"
  WORKING_DIRECTORY "${staged}"
  USES_TERMINAL VERBATIM)

include(targets.cmake)
ellortho_add_targets("${staged}" "${root}/include" ${shared} ${soname} "${system_libraries}" GLOBAL)
add_dependencies(ellortho::ellortho ellortho_cargo)
add_dependencies(ellortho::static ellortho_cargo)

if(ELLORTHO_INSTALL)
  include(install.cmake)
endif()
