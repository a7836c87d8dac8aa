# The extension, and what goes into the wheel: the install component "python".
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_DIR OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS src/core.cpp)
target_link_libraries(_core PRIVATE modelc_cli)
target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL,--gc-sections,--as-needed)
set_target_properties(_core nanobind-static PROPERTIES UNITY_BUILD OFF)
set_target_properties(nanobind-static PROPERTIES COMPILE_WARNING_AS_ERROR OFF)

if(SKBUILD)
  # The library loads libzip when it meets a workbook, but auditwheel bundles only what is linked.
  find_library(MODELC_LIBRARY_zip zip REQUIRED)
  foreach(target _core modelc)
    target_link_options(${target} PRIVATE
      LINKER:--push-state,--no-as-needed,${MODELC_LIBRARY_zip},--pop-state)
  endforeach()

  install(TARGETS _core LIBRARY DESTINATION modelc COMPONENT python)
  install(TARGETS modelc RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT python)
  install(CODE "set(extension \"$<TARGET_FILE:_core>\")
                set(notices \"${SKBUILD_METADATA_DIR}/licenses/third-party\")" COMPONENT python)
  install(SCRIPT Notices.cmake COMPONENT python)
  install(FILES NOTICE DESTINATION ${SKBUILD_METADATA_DIR}/licenses COMPONENT python)

  # nanobind holds a copy of robin-map, whose licence is the first comment of its header.
  file(GLOB licence ${nanobind_DIR}/../../nanobind-*.dist-info/licenses/LICENSE)
  file(READ ${licence} nanobind_notice)
  file(READ ${nanobind_DIR}/../ext/robin_map/include/tsl/robin_map.h header)
  string(FIND "${header}" "*/" length)
  string(SUBSTRING "${header}" 0 ${length} robin_map_notice)
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/nanobind
    "${nanobind_notice}\nrobin-map:\n${robin_map_notice}*/\n")
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/nanobind
    DESTINATION ${SKBUILD_METADATA_DIR}/licenses/third-party COMPONENT python)
endif()
