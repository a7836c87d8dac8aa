add_library(modelc_test_main STATIC main.cpp)
target_link_libraries(modelc_test_main PUBLIC modelc_settings)

# tests/<part>/*.cpp make the program test_<part>.
foreach(part numeric graph dsl data stdlib compiler kernels envelope search runtime)
  file(GLOB sources CONFIGURE_DEPENDS ${part}/*.cpp)
  if(sources)
    add_executable(test_${part} ${sources})
    target_link_libraries(test_${part} PRIVATE modelc_${part} modelc_test_main)
    target_compile_definitions(test_${part} PRIVATE MODELC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    add_test(NAME ${part} COMMAND test_${part})
  endif()
endforeach()

add_subdirectory(cli)

if(TARGET modelc)
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  add_test(NAME examples COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/examples/test_examples.py)
  set_tests_properties(examples PROPERTIES ENVIRONMENT MODELC=$<TARGET_FILE:modelc>)
endif()
