# modelc_part(name dependencies...): the current folder's sources, as the internal library
# modelc_<name>. The program, the tests and the benchmarks link these.
function(modelc_part name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(modelc_${name} STATIC ${sources})
  target_link_libraries(modelc_${name} PUBLIC modelc_settings ${ARGN})
endfunction()
