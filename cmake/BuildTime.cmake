# What shortens the builds with sanitizers or for clang-tidy. None of it touches a plain build.
# Included once all the targets exist.

get_property(optimised GLOBAL PROPERTY modelc_parts)
list(TRANSFORM optimised PREPEND modelc_)
if(MODELC_BUILD_PROGRAM)
  list(APPEND optimised modelc_cli)
endif()
set(unoptimised "")
if(MODELC_BUILD_TESTS)
  foreach(folder tests tests/embed)
    get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
    list(FILTER targets INCLUDE REGEX "^test_")
    list(APPEND unoptimised ${targets})
  endforeach()
endif()

if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=address")
  # Optimising these costs more time than it saves the tests.
  foreach(part data sema lower rewrite sampler evidence api cli)
    if(TARGET modelc_${part})
      target_compile_options(modelc_${part} PRIVATE -O0)
      list(REMOVE_ITEM optimised modelc_${part})
      list(APPEND unoptimised modelc_${part})
    endif()
  endforeach()

  # The checks make inline functions too long to inline, and the linker keeps the first copy of each
  # that it meets. Link options precede a program's own objects, so that copy is an optimised one.
  # It must not hold instructions that the machine may lack.
  foreach(target IN LISTS optimised)
    target_link_options(${target} INTERFACE $<FILTER:$<TARGET_OBJECTS:${target}>,EXCLUDE,simd/avx>)
  endforeach()
endif()

# modelc_share_headers(name targets... [OPTIONS flags...]): a precompiled header suits only the
# sources that are compiled with its own flags.
function(modelc_share_headers name)
  cmake_parse_arguments(PARSE_ARGV 1 shared "" "" OPTIONS)
  file(CONFIGURE OUTPUT empty.cpp CONTENT "")
  add_library(${name} OBJECT EXCLUDE_FROM_ALL ${PROJECT_BINARY_DIR}/empty.cpp)
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(${name} PRIVATE modelc_settings)
  target_compile_options(${name} PRIVATE ${shared_OPTIONS})
  target_precompile_headers(${name} PRIVATE
    <algorithm> <array> <atomic> <chrono> <cmath> <deque> <filesystem> <functional> <map> <memory>
    <mutex> <numbers> <numeric> <optional> <set> <span> <sstream> <string> <unordered_map>
    <unordered_set> <variant> <vector> <fmt/core.h> <boost/numeric/interval/arith2.hpp>)
  foreach(target IN LISTS shared_UNPARSED_ARGUMENTS)
    target_precompile_headers(${target} REUSE_FROM ${name})
    target_compile_options(${target} PRIVATE -fPIC) # A program would have -fPIE.
  endforeach()
endfunction()

# The release build goes without, and so shows any missing #include.
if(MODELC_PRECOMPILE_HEADERS)
  modelc_share_headers(modelc_headers ${optimised})
  modelc_share_headers(modelc_unoptimised_headers ${unoptimised} OPTIONS -O0)
  file(GLOB other_instructions runtime/tape/simd/avx*.cpp)
  set_source_files_properties(${other_instructions} TARGET_DIRECTORY modelc_tape
    PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
endif()
