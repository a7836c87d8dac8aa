add_executable(test_cli presentation_test.cpp)
target_link_libraries(test_cli PRIVATE modelc_cli modelc_test_main)
add_test(NAME cli COMMAND test_cli)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
foreach(suite commands files)
  add_test(NAME cli_${suite} COMMAND Python3::Interpreter -B -m unittest test_${suite}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(cli_${suite} PROPERTIES ENVIRONMENT MODELC=$<TARGET_FILE:modelc>)
endforeach()
