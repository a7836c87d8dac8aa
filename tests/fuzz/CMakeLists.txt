# A project of its own, since every part must be built with clang's coverage and sanitizers.
cmake_minimum_required(VERSION 3.25)
project(modelc_fuzz LANGUAGES CXX)

add_compile_options(-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS -fno-sanitize-recover=all
  -fsanitize=fuzzer-no-link,address,undefined)
add_link_options(-fsanitize=fuzzer,address,undefined)
add_subdirectory(../.. modelc EXCLUDE_FROM_ALL)

foreach(target model data)
  add_executable(fuzz_${target} entry.cpp)
  target_compile_definitions(fuzz_${target} PRIVATE MODELC_FUZZ_TARGET=fuzz_${target})
  target_link_libraries(fuzz_${target} PRIVATE modelc_lower)
endforeach()

add_executable(fuzz_sampler sampler.cpp)
target_link_libraries(fuzz_sampler PRIVATE modelc_api)
