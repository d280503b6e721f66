# What the libraries link against. Also installed, for find_package(musicblast).
find_package(PkgConfig REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(TBB REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
foreach(module IN ITEMS libxxhash libzstd libhwy libzip uchardet sndfile libmpg123 soxr kissfft-float)
  pkg_check_modules(${module} REQUIRED IMPORTED_TARGET GLOBAL ${module})
endforeach()

# Every search folds the titles of its hits. A one-off search is over in milliseconds, so each shared library shows.
if(NOT TARGET musicblast_utf8proc)
  find_path(MUSICBLAST_UTF8PROC_HEADERS utf8proc.h REQUIRED)
  find_library(MUSICBLAST_UTF8PROC_LIBRARY NAMES libutf8proc.a utf8proc REQUIRED)
  add_library(musicblast_utf8proc UNKNOWN IMPORTED GLOBAL)
  set_target_properties(musicblast_utf8proc PROPERTIES IMPORTED_LOCATION ${MUSICBLAST_UTF8PROC_LIBRARY}
                        INTERFACE_INCLUDE_DIRECTORIES ${MUSICBLAST_UTF8PROC_HEADERS})
endif()
