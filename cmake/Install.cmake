# Nothing installed names the prefix, so the whole of it can be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/modelc)

if(MODELC_BUILD_PROGRAM)
  install(TARGETS modelc)
  install(DIRECTORY share/man/ TYPE MAN)
  install(DIRECTORY share/bash-completion TYPE DATA)
  install(DIRECTORY share/vscode DESTINATION ${CMAKE_INSTALL_DATADIR}/modelc)
endif()

install(TARGETS modelc_library EXPORT modelcTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/modelc TYPE INCLUDE)
install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE)
install(FILES README.md CHANGELOG.md CONTRIBUTING.md CITATION.cff TYPE DOC OPTIONAL)

file(READ LICENSE licence)
set(notices "")
foreach(package libcli11-dev libfmt-dev libpugixml-dev libutf8proc-dev nlohmann-json3-dev)
  if(EXISTS /usr/share/doc/${package}/copyright)
    file(READ /usr/share/doc/${package}/copyright notice)
    string(APPEND notices "\nFrom ${package}:\n\n${notice}")
  endif()
endforeach()
configure_file(cmake/copyright.in copyright @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/copyright TYPE DOC)

get_target_property(library_type modelc_library TYPE)
configure_file(cmake/modelcConfig.cmake.in package/modelcConfig.cmake @ONLY)
write_basic_package_version_file(package/modelcConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(EXPORT modelcTargets NAMESPACE modelc:: DESTINATION ${package_folder})
install(FILES
  ${PROJECT_BINARY_DIR}/package/modelcConfig.cmake
  ${PROJECT_BINARY_DIR}/package/modelcConfigVersion.cmake
  cmake/modelcLinked.cmake
  DESTINATION ${package_folder})

# Only one kind of library is installed, so `pkg-config --libs` must suffice for a static one.
list(TRANSFORM modelc_linked_names PREPEND -l OUTPUT_VARIABLE linked_flags)
list(JOIN linked_flags " " linked_flags)
if(BUILD_SHARED_LIBS)
  set(linker_flags "-lmodelc")
else()
  set(linker_flags "-lmodelc ${linked_flags} -pthread -ldl")
endif()
file(RELATIVE_PATH headers_from_library
  ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/modelc.pc.in package/modelc.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/package/modelc.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
