# The install tree and the packages. Every path in them is relative, so the tree can be moved.
include(CMakePackageConfigHelpers)

set(libdir lib)
if(CMAKE_INSTALL_LIBDIR)
  set(libdir "${CMAKE_INSTALL_LIBDIR}")
endif()
if(IS_ABSOLUTE "${libdir}")
  message(FATAL_ERROR "CMAKE_INSTALL_LIBDIR must be relative to the prefix")
endif()
set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")

file(MAKE_DIRECTORY "${generated}")
file(CREATE_LINK ../${soname} "${generated}/gdal_ellortho.so" SYMBOLIC)
configure_package_config_file(ellortho-config.cmake.in "${generated}/ellortho-config.cmake"
                              INSTALL_DESTINATION ${libdir}/cmake/ellortho PATH_VARS libdir)
write_basic_package_version_file("${generated}/ellortho-config-version.cmake" COMPATIBILITY AnyNewerVersion)
string(REGEX REPLACE "[^/]+" ".." pkgconfig_to_prefix "${libdir}/pkgconfig")
list(JOIN system_libraries " -l" private_libraries)
configure_file(ellortho.pc.in "${generated}/ellortho.pc" @ONLY)

install(PROGRAMS "${built}/ellortho" DESTINATION bin)
install(FILES "${root}/include/ellortho.h" DESTINATION include)
install(FILES "${staged}/${shared}" "${staged}/${soname}" "${staged}/libellortho.so" "${staged}/libellortho.a"
        DESTINATION ${libdir})
install(FILES "${generated}/gdal_ellortho.so" DESTINATION ${libdir}/gdalplugins)
install(FILES "${generated}/ellortho.pc" DESTINATION ${libdir}/pkgconfig)
install(FILES "${generated}/ellortho-config.cmake" "${generated}/ellortho-config-version.cmake" targets.cmake
        DESTINATION ${libdir}/cmake/ellortho)
install(DIRECTORY "${root}/docs" DESTINATION share/doc/ellortho)
install(FILES "${root}/README.md" DESTINATION share/doc/ellortho)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ DEB)
  set(CPACK_PACKAGE_CONTACT "The ellortho project")
  set(CPACK_PACKAGE_FILE_NAME ellortho-${PROJECT_VERSION}-linux-${CMAKE_SYSTEM_PROCESSOR})
  set(CPACK_PACKAGE_DESCRIPTION
"A library, a command and a drop-in for +proj=ortho in PROJ and GDAL.

Once this package is installed, GDAL programs use ellortho for the
orthographic projection, with no variable set. ELLORTHO_DISABLE=1 turns
that off. Other PROJ programs use it only under \"ellortho run\".")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gdal-bin, proj-bin")
  set(CPACK_PRE_BUILD_SCRIPTS "${CMAKE_CURRENT_LIST_DIR}/debian-plugin.cmake")
  set(CPACK_ELLORTHO_LIBRARY ${libdir}/${soname})
  set(CPACK_ELLORTHO_GDAL_FOLDER lib/${CMAKE_LIBRARY_ARCHITECTURE}/gdalplugins)
  set(CPACK_VERBATIM_VARIABLES ON)
  include(CPack)
endif()
