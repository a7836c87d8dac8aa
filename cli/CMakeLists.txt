file(GLOB sources CONFIGURE_DEPENDS commands/*.cpp output/*.cpp report/*.cpp)
add_library(modelc_cli STATIC ${sources})
target_link_libraries(modelc_cli PUBLIC modelc_settings modelc_api)
target_compile_definitions(modelc_cli PRIVATE MODELC_VERSION="${PROJECT_VERSION}")

add_executable(modelc main.cpp)
target_link_libraries(modelc PRIVATE modelc_cli)
set_target_properties(modelc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Loading shared libraries takes about as long as a whole small run, so a release links in what it
# can. A fixed address spares the page faults of relocation.
option(MODELC_STATIC_PROGRAM "Link the C++ runtime and the smaller libraries into the program" ON)
if(MODELC_STATIC_PROGRAM AND CMAKE_BUILD_TYPE STREQUAL "Release"
   AND NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize" AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_options(modelc PRIVATE
    -no-pie -static-libstdc++ -static-libgcc LINKER:--as-needed,--gc-sections)
  find_library(MODELC_ARCHIVE_mpfr libmpfr.a)
  find_library(MODELC_ARCHIVE_gmp libgmp.a)
  if(MODELC_ARCHIVE_mpfr AND MODELC_ARCHIVE_gmp)
    set_property(TARGET modelc PROPERTY MODELC_ARCHIVES ${MODELC_ARCHIVE_mpfr} ${MODELC_ARCHIVE_gmp})
  endif()
  foreach(name pugixml utf8proc z)
    find_library(MODELC_ARCHIVE_${name} lib${name}.a)
    if(MODELC_ARCHIVE_${name})
      set_property(TARGET modelc APPEND PROPERTY MODELC_ARCHIVES ${MODELC_ARCHIVE_${name}})
    endif()
  endforeach()
endif()
