# The native files of the wheel. pyproject.toml installs the component `python` alone.
cmake_minimum_required(VERSION 3.21)
project(ellortho_python LANGUAGES C)

option(ELLORTHO_INSTALL "Build the command too" ON)
add_subdirectory(../../cmake ellortho)

# A wheel holds no links, and the package cannot know where pip puts the command. So each has a
# copy of the library, the command's in ../lib.
foreach(folder ellortho "${SKBUILD_DATA_DIR}/lib")
  install(PROGRAMS $<TARGET_FILE:ellortho::ellortho> DESTINATION "${folder}" RENAME libellortho.so COMPONENT python)
endforeach()
install(PROGRAMS "${ELLORTHO_TARGET_DIR}/release/ellortho" DESTINATION "${SKBUILD_SCRIPTS_DIR}" COMPONENT python)
