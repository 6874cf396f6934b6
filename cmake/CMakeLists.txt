# Drives cargo, and gives the targets ellortho::ellortho and ellortho::static.
cmake_minimum_required(VERSION 3.21)

file(STRINGS ../Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version}")
project(ellortho VERSION ${version} LANGUAGES C
        DESCRIPTION "The ellipsoidal orthographic projection, exact and fast")

option(ELLORTHO_INSTALL "Build the command, and add the install and package rules" ${PROJECT_IS_TOP_LEVEL})
include(cargo.cmake)

set(shared libellortho.so.${PROJECT_VERSION})
set(staged "${CMAKE_CURRENT_BINARY_DIR}/lib")
set(system_libraries pthread dl m)
if(NOT ELLORTHO_INSTALL)
  set(library_only --lib --no-default-features)
endif()

file(MAKE_DIRECTORY "${staged}")
add_custom_target(ellortho_cargo ALL
  COMMAND ${cargo_build} ${library_only}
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
