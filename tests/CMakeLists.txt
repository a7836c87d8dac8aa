find_package(Python3 REQUIRED COMPONENTS Interpreter)

add_library(modelc_test_main STATIC main.cpp)
target_link_libraries(modelc_test_main PUBLIC modelc_settings)
target_compile_definitions(modelc_test_main INTERFACE MODELC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# Optimising the tests' own code costs more time than it saves.
target_compile_options(modelc_test_main PUBLIC -O0)

# modelc_test(folder libraries...): tests/<folder>/*.cpp, as a program named after the folder.
function(modelc_test folder)
  cmake_path(GET folder FILENAME name)
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/${folder}/*.cpp)
  if(sources)
    add_executable(test_${name} ${sources})
    target_link_libraries(test_${name} PRIVATE ${ARGN} modelc_test_main)
    add_test(NAME ${name} COMMAND test_${name} --test-suite-exclude=shared)
  endif()
endfunction()

foreach(folder core/numeric core/graph dsl stdlib compiler/data compiler/lower runtime/tape
        runtime/envelope runtime/astar runtime/guard runtime/api)
  cmake_path(GET folder FILENAME part)
  modelc_test(${folder} modelc_${part})
endforeach()

# A rewrite is checked by the bounds that it leads to.
modelc_test(compiler/rewrite modelc_rewrite modelc_tape)
# Peeling is checked by the draws that it leads to.
modelc_test(runtime/peel modelc_sampler)
# Advice is checked by the runs that it leads to.
modelc_test(runtime/advice modelc_api)
# Hierarchies are checked from their text too.
modelc_test(runtime/groups modelc_api)
# So are curves and mixtures.
modelc_test(runtime/structures modelc_api)
add_subdirectory(embed)

# The cases that read ../shared run apart, so that ctest lists them as skipped where it is absent.
foreach(name numeric data lower)
  add_test(NAME ${name}_shared COMMAND test_${name} --test-suite=shared)
  set_tests_properties(${name}_shared PROPERTIES SKIP_REGULAR_EXPRESSION "MESSAGE: skipped: ")
endforeach()

# modelc_script_test(name file): a Python unittest file that runs the program.
function(modelc_script_test name file)
  cmake_path(GET file PARENT_PATH folder)
  cmake_path(GET file STEM module)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B -m unittest ${module}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT MODELC=$<TARGET_FILE:modelc>)
endfunction()

if(MODELC_BUILD_PROGRAM)
  modelc_test(cli modelc_cli)
  modelc_script_test(cli_commands cli/test_commands.py)
  modelc_script_test(cli_files cli/test_files.py)
  modelc_script_test(cli_report cli/test_report.py)
  modelc_script_test(docs docs/test_docs.py)
  modelc_script_test(examples examples/test_examples.py)
endif()

add_test(NAME layers COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/build/test_layers.py)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_test(NAME simd_symbols
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/build/simd-symbols $<TARGET_OBJECTS:modelc_tape>
    COMMAND_EXPAND_LISTS)
endif()

# What the tsan preset builds and runs.
add_custom_target(threaded_tests)
add_dependencies(threaded_tests test_astar test_embed)
set_tests_properties(astar PROPERTIES LABELS threaded)
