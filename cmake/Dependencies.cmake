find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt 9 REQUIRED)
include(${CMAKE_CURRENT_LIST_DIR}/modelcLinked.cmake)
# libzip is loaded when a workbook is read, so the build needs only its header.
find_path(MODELC_ZIP_HEADER zip.h)
if(NOT MODELC_ZIP_HEADER)
  list(APPEND modelc_missing_libraries zip)
endif()
if(modelc_missing_libraries)
  message(FATAL_ERROR "modelc needs these libraries: ${modelc_missing_libraries}. "
                      "On Debian, scripts/install-packages installs them.")
endif()
