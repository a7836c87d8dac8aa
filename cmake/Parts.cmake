# modelc_part(folder dependencies...): a folder's sources, as the internal library modelc_<folder>.
# A part may include only the parts that it depends on. The program, the tests and the benchmarks
# link these.
function(modelc_part folder)
  get_filename_component(path ${folder} ABSOLUTE)
  get_filename_component(name ${path} NAME)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${path}/*.cpp)
  add_library(modelc_${name} STATIC ${sources})
  target_link_libraries(modelc_${name} PUBLIC modelc_settings ${ARGN})
  set_property(GLOBAL APPEND PROPERTY modelc_parts ${name})
endfunction()
