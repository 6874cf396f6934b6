# The native files of the wheel, on any system. It needs no compiler but cargo's.
cmake_minimum_required(VERSION 3.21)
project(ellortho_python LANGUAGES NONE)

set(ELLORTHO_PREBUILT "" CACHE PATH "A folder with the library and the command, if they are built already")
if(ELLORTHO_PREBUILT)
  set(built "${ELLORTHO_PREBUILT}")
else()
  include(../../cmake/cargo.cmake)
  add_custom_target(ellortho_cargo ALL COMMAND ${cargo_build} USES_TERMINAL VERBATIM)
endif()

set(library "${built}/${CMAKE_SHARED_LIBRARY_PREFIX}ellortho${CMAKE_SHARED_LIBRARY_SUFFIX}")
install(PROGRAMS "${library}" DESTINATION ellortho)
install(PROGRAMS "${built}/ellortho${CMAKE_EXECUTABLE_SUFFIX}" DESTINATION "${SKBUILD_SCRIPTS_DIR}")

# A wheel holds no links, and the package cannot know where pip puts the command. So where there is a
# plugin, the command has a copy of the library too.
if(WIN32)
  install(PROGRAMS "${library}" DESTINATION "${SKBUILD_SCRIPTS_DIR}")
elseif(CMAKE_SYSTEM_NAME STREQUAL Linux)
  install(PROGRAMS "${library}" DESTINATION "${SKBUILD_DATA_DIR}/lib")
endif()
