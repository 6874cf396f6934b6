# cmake -S . -B build -DCMAKE_PREFIX_PATH=<where ellortho is installed> && cmake --build build
cmake_minimum_required(VERSION 3.21)
project(with_proj LANGUAGES CXX)

find_package(ellortho REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PROJ REQUIRED IMPORTED_TARGET proj)

add_executable(with_proj with_proj.cpp)
target_compile_features(with_proj PRIVATE cxx_std_17)
target_link_libraries(with_proj PRIVATE ellortho::ellortho PkgConfig::PROJ)
