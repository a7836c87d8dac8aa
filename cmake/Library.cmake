# libmodelc, the one library that users link: the objects of all the parts.
add_library(modelc_library)
add_library(modelc::runtime ALIAS modelc_library)
get_property(modelc_parts GLOBAL PROPERTY modelc_parts)
foreach(part IN LISTS modelc_parts)
  target_sources(modelc_library PRIVATE $<TARGET_OBJECTS:modelc_${part}>)
  add_dependencies(modelc_library modelc_${part})
endforeach()

target_compile_features(modelc_library PUBLIC cxx_std_20)
target_include_directories(modelc_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(modelc_library PRIVATE modelc::linked)
set_target_properties(modelc_library PROPERTIES
  OUTPUT_NAME modelc
  EXPORT_NAME runtime
  LINKER_LANGUAGE CXX
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

if(BUILD_SHARED_LIBS)
  set(exports ${CMAKE_CURRENT_LIST_DIR}/exports.map)
  target_link_options(modelc_library PRIVATE
    LINKER:--version-script=${exports},--gc-sections,--as-needed)
  set_target_properties(modelc_library PROPERTIES LINK_DEPENDS ${exports})
endif()
