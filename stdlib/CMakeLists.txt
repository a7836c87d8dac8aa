modelc_part(. modelc_graph)

# The modules are compiled in, so that nothing is looked up at run time.
file(GLOB module_files CONFIGURE_DEPENDS modules/*.mdl)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${module_files})
set(module_entries "")
foreach(module_file IN LISTS module_files)
  get_filename_component(module_name ${module_file} NAME_WE)
  file(READ ${module_file} module_text)
  string(APPEND module_entries "EmbeddedModule{\"${module_name}\", R\"mdl(${module_text})mdl\"},\n")
endforeach()
file(CONFIGURE OUTPUT embedded_modules.inc CONTENT "@module_entries@" @ONLY)
target_include_directories(modelc_stdlib PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
