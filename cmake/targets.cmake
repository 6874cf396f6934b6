# The same two targets serve a build tree and an installed one. Further arguments go to add_library.
function(ellortho_add_targets library_dir include_dir shared soname system_libraries)
  add_library(ellortho::ellortho SHARED IMPORTED ${ARGN})
  set_target_properties(ellortho::ellortho PROPERTIES
    IMPORTED_LOCATION "${library_dir}/${shared}"
    IMPORTED_SONAME ${soname}
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")

  add_library(ellortho::static STATIC IMPORTED ${ARGN})
  set_target_properties(ellortho::static PROPERTIES
    IMPORTED_LOCATION "${library_dir}/libellortho.a"
    INTERFACE_LINK_LIBRARIES "${system_libraries}"
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
endfunction()
