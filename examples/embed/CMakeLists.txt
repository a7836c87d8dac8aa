# cmake -S . -B build -DCMAKE_PREFIX_PATH=/where/modelc/is && cmake --build build && build/embed
cmake_minimum_required(VERSION 3.25)
project(embed LANGUAGES CXX)

find_package(modelc 0.1 REQUIRED)

add_executable(embed main.cpp)
target_link_libraries(embed PRIVATE modelc::runtime)
