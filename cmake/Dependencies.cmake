# What the libraries link against. Also installed, for find_package(musicblast).
find_package(PkgConfig REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(TBB REQUIRED)
find_package(fmt REQUIRED)
find_package(pugixml REQUIRED)
foreach(module IN ITEMS libxxhash libhwy libzip uchardet sndfile libmpg123 soxr kissfft-float)
  pkg_check_modules(${module} REQUIRED IMPORTED_TARGET GLOBAL ${module})
endforeach()
