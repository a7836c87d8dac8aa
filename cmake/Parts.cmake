find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

add_library(modelc_settings INTERFACE)
target_compile_features(modelc_settings INTERFACE cxx_std_20)
target_include_directories(modelc_settings INTERFACE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
# The error analysis counts one rounding for each operation as written.
target_compile_options(modelc_settings INTERFACE
  -ffp-contract=off -fno-fast-math -fno-math-errno -Wall -Wextra -Wpedantic -Wshadow
  -Wno-missing-field-initializers)
target_link_libraries(modelc_settings INTERFACE fmt::fmt Threads::Threads)

# modelc_part(name dependencies...): the current folder's sources, as the library modelc_<name>.
function(modelc_part name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(modelc_${name} STATIC ${sources})
  target_link_libraries(modelc_${name} PUBLIC modelc_settings ${ARGN})
endfunction()
