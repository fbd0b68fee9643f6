# The targets haltline::shared and haltline::static. Paths start from this file, so the package may be moved.
if(TARGET haltline::shared)
  return()
endif()
get_filename_component(_haltline_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

add_library(haltline::shared SHARED IMPORTED)
set_target_properties(haltline::shared PROPERTIES
  IMPORTED_LOCATION "${_haltline_prefix}/lib/@SONAME@"
  IMPORTED_SONAME "@SONAME@"
  INTERFACE_INCLUDE_DIRECTORIES "${_haltline_prefix}/include")

add_library(haltline::static STATIC IMPORTED)
set_target_properties(haltline::static PROPERTIES
  IMPORTED_LOCATION "${_haltline_prefix}/lib/libhaltline.a"
  INTERFACE_INCLUDE_DIRECTORIES "${_haltline_prefix}/include"
  INTERFACE_LINK_LIBRARIES "@SYSTEM_LIBRARIES@")

unset(_haltline_prefix)
