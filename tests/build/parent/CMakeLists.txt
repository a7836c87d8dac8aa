# A project with unsafe flags of its own, which builds modelc from source. .ci/parent runs it.
cmake_minimum_required(VERSION 3.25)
project(parent LANGUAGES CXX)

string(APPEND CMAKE_CXX_FLAGS " -ffast-math")
add_compile_options(-funsafe-math-optimizations -ffinite-math-only)

function(describe_settings result)
  get_directory_property(options COMPILE_OPTIONS)
  set(text "${options}")
  foreach(name BUILD_TYPE CXX_FLAGS CXX_FLAGS_RELEASE CXX_STANDARD POSITION_INDEPENDENT_CODE
               UNITY_BUILD)
    string(APPEND text " | ${CMAKE_${name}}")
  endforeach()
  set(${result} "${text}" PARENT_SCOPE)
endfunction()
describe_settings(before)

if(MODELC_URL)
  include(FetchContent)
  FetchContent_Declare(modelc GIT_REPOSITORY ${MODELC_URL} GIT_TAG ${MODELC_COMMIT})
  FetchContent_MakeAvailable(modelc)
else()
  add_subdirectory(${MODELC_FOLDER} _deps/modelc-build)
endif()

describe_settings(after)
if(NOT before STREQUAL after)
  message(FATAL_ERROR "modelc changed our settings from '${before}' to '${after}'")
endif()

add_executable(parent main.cpp)
target_link_libraries(parent PRIVATE modelc::runtime)
