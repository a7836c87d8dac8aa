# These tests link the library that users get.
modelc_test(embed modelc::runtime)
set_tests_properties(embed PROPERTIES LABELS threaded)

# manual.inc is the C++ of the manual's page, with its line numbers.
set(page ${PROJECT_SOURCE_DIR}/docs/embedding.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
execute_process(
  COMMAND awk [[/^```$/ { code = 0 }
                code { print }
                /^```cpp$/ { code = 1; printf "#line %d \"%s\"\n", NR + 1, FILENAME }]] ${page}
  OUTPUT_VARIABLE code COMMAND_ERROR_IS_FATAL ANY)
file(CONFIGURE OUTPUT manual.inc CONTENT "@code@" @ONLY)
target_include_directories(test_embed PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

# A locale whose decimal point is a comma.
add_custom_command(OUTPUT de_DE/LC_NUMERIC COMMAND localedef -i de_DE -f ISO-8859-1 ./de_DE)
target_sources(test_embed PRIVATE de_DE/LC_NUMERIC)
target_compile_definitions(test_embed PRIVATE MODELC_LOCALE_DIR="${CMAKE_CURRENT_BINARY_DIR}")
