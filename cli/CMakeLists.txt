if(NOT EXISTS ${PROJECT_SOURCE_DIR}/runtime/sampler.cpp)
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(modelc_cli STATIC ${sources})
target_link_libraries(modelc_cli PUBLIC modelc_settings modelc_runtime)
target_compile_definitions(modelc_cli PRIVATE MODELC_VERSION="${PROJECT_VERSION}")

add_executable(modelc main.cpp)
target_link_libraries(modelc PRIVATE modelc_cli)
set_target_properties(modelc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
