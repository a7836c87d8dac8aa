cmake_minimum_required(VERSION 3.25)

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, Debug, RelWithDebInfo or MinSizeRel")
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG" CACHE STRING "Compiler flags of a release")
endif()

project(modelc VERSION 0.1.0 LANGUAGES CXX
  DESCRIPTION "A probabilistic modelling language with exact posterior draws")

option(MODELC_BUILD_PROGRAM "Build the modelc command" ${PROJECT_IS_TOP_LEVEL})
option(MODELC_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(MODELC_INSTALL "Add the rules that install and package modelc" ${PROJECT_IS_TOP_LEVEL})

include(cmake/Dependencies.cmake)
include(cmake/Settings.cmake)
include(cmake/Parts.cmake)

# Each folder may use only those before it.
foreach(folder core dsl stdlib compiler runtime)
  add_subdirectory(${folder})
endforeach()
include(cmake/Library.cmake)

if(MODELC_BUILD_PROGRAM)
  add_subdirectory(cli)
endif()
# Under a sanitizer, optimising these costs more time than it saves the tests.
if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=address")
  foreach(part data sema lower rewrite sampler evidence api cli)
    if(TARGET modelc_${part})
      target_compile_options(modelc_${part} PRIVATE -O0)
    endif()
  endforeach()
endif()
if(MODELC_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
if(MODELC_INSTALL)
  include(cmake/Install.cmake)
  include(cmake/Package.cmake)
endif()
