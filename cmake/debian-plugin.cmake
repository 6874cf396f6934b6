# Run by CPack: the .deb also puts the plugin in the folder that Debian's GDAL reads by default.
if(CPACK_GENERATOR STREQUAL DEB)
  set(prefix "${CPACK_TEMPORARY_DIRECTORY}${CPACK_PACKAGING_INSTALL_PREFIX}")
  set(folder "${prefix}/${CPACK_ELLORTHO_GDAL_FOLDER}")
  file(MAKE_DIRECTORY "${folder}")
  file(RELATIVE_PATH library "${folder}" "${prefix}/${CPACK_ELLORTHO_LIBRARY}")
  file(CREATE_LINK "${library}" "${folder}/gdal_ellortho.so" SYMBOLIC)

  # dpkg runs this on installing and removing us, and when another package changes the folder.
  set(script [[#!/bin/sh
# GDAL reads a subfolder for its version in place of the plugin folder. So we join any that is in
# use, and keep none alive by ourselves: that would hide the plugins of others.
set -e
for folder in "$DPKG_ROOT@installed@"/[0-9]*.[0-9]*/; do
    link=${folder}gdal_ellortho.so
    if [ "$(readlink "$link")" = ../gdal_ellortho.so ]; then
        rm "$link"
        rmdir "$folder" 2>/dev/null || true
    fi
    case $1 in configure | triggered | abort-upgrade)
        if [ -n "$(ls -A "$folder" 2>/dev/null)" ] && [ ! -e "$link" ]; then
            ln -s ../gdal_ellortho.so "$link" || true
        fi
    esac
done
]])
  set(installed "${CPACK_PACKAGING_INSTALL_PREFIX}/${CPACK_ELLORTHO_GDAL_FOLDER}")
  set(control "${CPACK_TOPLEVEL_DIRECTORY}/scripts")
  # They replace the scripts in which CPack runs ldconfig.
  foreach(name postinst postrm)
    file(CONFIGURE OUTPUT "${control}/${name}" CONTENT "${script}" @ONLY)
  endforeach()
  file(WRITE "${control}/triggers" "interest-noawait ${installed}\nactivate-noawait ldconfig\n")
  set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${control}/postinst" "${control}/postrm" "${control}/triggers")
  set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
endif()
