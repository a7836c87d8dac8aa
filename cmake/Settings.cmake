# Variables set here end with this folder, so a parent project keeps its own.

# A later -fno-fast-math is not enough: GCC may still link start-up code that flushes subnormals for
# the whole process.
function(modelc_drop_fast_math variable)
  string(REGEX REPLACE "-Ofast|-f(fast-math|finite-math-only|unsafe-math-optimizations)" ""
         flags "${${variable}}")
  set(${variable} "${flags}" PARENT_SCOPE)
endfunction()

foreach(kind CXX EXE_LINKER SHARED_LINKER)
  modelc_drop_fast_math(CMAKE_${kind}_FLAGS)
  foreach(configuration IN LISTS CMAKE_BUILD_TYPE CMAKE_CONFIGURATION_TYPES)
    string(TOUPPER ${configuration} configuration)
    modelc_drop_fast_math(CMAKE_${kind}_FLAGS_${configuration})
  endforeach()
endforeach()
foreach(property COMPILE_OPTIONS LINK_OPTIONS)
  get_directory_property(inherited ${property})
  modelc_drop_fast_math(inherited)
  set_directory_properties(PROPERTIES ${property} "${inherited}")
endforeach()

# Link-time optimisation could move code to where other floating-point or instruction flags hold.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

add_library(modelc_settings INTERFACE)
target_compile_features(modelc_settings INTERFACE cxx_std_20)
target_include_directories(modelc_settings INTERFACE
  ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
# A program may name archives in MODELC_ARCHIVES, which the linker then meets first.
target_link_libraries(modelc_settings INTERFACE
  $<TARGET_PROPERTY:MODELC_ARCHIVES> fmt::fmt modelc::linked)

# The error analysis counts one rounding for each operation as written.
target_compile_options(modelc_settings INTERFACE
  -ffp-contract=off -fno-fast-math -fno-math-errno -Wall -Wextra -Wpedantic -Wshadow
  -Wno-missing-field-initializers)

# The same objects serve the program and both kinds of library.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
target_compile_options(modelc_settings INTERFACE
  -fno-lto -ffunction-sections -fdata-sections -fvisibility-inlines-hidden
  $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
if(CMAKE_UNITY_BUILD OR NOT PROJECT_IS_TOP_LEVEL)
  # GCC takes the files of a unity build for headers, where this warning would be right.
  target_compile_options(modelc_settings INTERFACE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endif()

if(NOT PROJECT_IS_TOP_LEVEL)
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    set(CMAKE_UNITY_BUILD ON)
  endif()
  # Without inlining, the linker could give us the parent's -ffast-math copy of std::isnan.
  set(MODELC_OPTIMIZATION -O2 CACHE STRING "How modelc is optimised inside another project")
  target_compile_options(modelc_settings INTERFACE ${MODELC_OPTIMIZATION})
endif()
