# What modelc's code links to, as the target modelc::linked. No header of these reaches a user.
# It is installed too, since a program that uses the static library must link the same.
find_package(Threads REQUIRED)

set(modelc_linked_names fmt sleef mpfr gmp pugixml utf8proc z)
set(modelc_linked_files "")
set(modelc_missing_libraries "")
foreach(modelc_name IN LISTS modelc_linked_names)
  find_library(MODELC_LIBRARY_${modelc_name} ${modelc_name})
  list(APPEND modelc_linked_files ${MODELC_LIBRARY_${modelc_name}})
  if(NOT MODELC_LIBRARY_${modelc_name})
    list(APPEND modelc_missing_libraries ${modelc_name})
  endif()
endforeach()

if(NOT TARGET modelc::linked AND NOT modelc_missing_libraries)
  add_library(modelc::linked INTERFACE IMPORTED GLOBAL)
  target_link_libraries(modelc::linked INTERFACE ${modelc_linked_files} Threads::Threads
    ${CMAKE_DL_LIBS})
endif()
