# cmake --install, find_package(musicblast), and the Debian package.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(generated ${PROJECT_BINARY_DIR}/generated)
add_custom_command(OUTPUT ${generated}/musicblast.1 ${generated}/musicblast.bash ${generated}/_musicblast
                   DEPENDS musicblast
                   COMMAND musicblast --man-page > ${generated}/musicblast.1
                   COMMAND musicblast --bash-completion > ${generated}/musicblast.bash
                   COMMAND musicblast --zsh-completion > ${generated}/_musicblast)
add_custom_target(musicblast_manual ALL DEPENDS ${generated}/musicblast.1)

# The page, the built-in library and the models are inside the programs.
install(TARGETS musicblast musicblast-serve)
install(FILES ${generated}/musicblast.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${generated}/musicblast.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME musicblast)
install(FILES ${generated}/_musicblast DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)
install(FILES corpora/resources/starter.abc DESTINATION ${CMAKE_INSTALL_DATADIR}/musicblast)
install(FILES README.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs TYPE DOC)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/musicblast)
install(TARGETS musicblast_api musicblast_query musicblast_indexer musicblast_store musicblast_blast musicblast_corpora
        EXPORT musicblastTargets ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/musicblast)
install(DIRECTORY api/musicblast TYPE INCLUDE)
install(EXPORT musicblastTargets NAMESPACE musicblast:: DESTINATION ${package_dir})
file(WRITE ${generated}/musicblastConfig.cmake [[
include(${CMAKE_CURRENT_LIST_DIR}/Dependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/musicblastTargets.cmake)
]])
write_basic_package_version_file(${generated}/musicblastConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${generated}/musicblastConfig.cmake ${generated}/musicblastConfigVersion.cmake cmake/Dependencies.cmake
        DESTINATION ${package_dir})

file(STRINGS scripts/packages/build.txt development_packages REGEX "-dev$|^pkg-config$")
list(JOIN development_packages ", " CPACK_DEBIAN_PACKAGE_SUGGESTS) # for programs that link the library
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The musicblast authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION sound)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libmpg123-0, libsndfile1, libsoxr0, libzip4 | libzip5") # which are loaded when needed
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ffmpeg)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Indexes scores and recordings, finds a hummed, tapped or typed fragment in them,\n"
                                     "and transcribes free playing.")
string(CONCAT CPACK_DEBIAN_PACKAGE_DESCRIPTION ${CPACK_DEBIAN_PACKAGE_DESCRIPTION})
include(CPack)
