# Run by CPack: the .deb also puts the plugin in the folder that Debian's GDAL reads by default.
if(CPACK_GENERATOR STREQUAL DEB)
  set(prefix "${CPACK_TEMPORARY_DIRECTORY}${CPACK_PACKAGING_INSTALL_PREFIX}")
  set(folder "${prefix}/${CPACK_ELLORTHO_GDAL_FOLDER}")
  file(MAKE_DIRECTORY "${folder}")
  file(RELATIVE_PATH library "${folder}" "${prefix}/${CPACK_ELLORTHO_LIBRARY}")
  file(CREATE_LINK "${library}" "${folder}/gdal_ellortho.so" SYMBOLIC)
endif()
