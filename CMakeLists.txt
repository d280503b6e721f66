cmake_minimum_required(VERSION 3.22)
project(musicblast VERSION 0.1.0 DESCRIPTION "BLAST for music" LANGUAGES CXX)

option(MUSICBLAST_TESTS "Build the tests" OFF)
option(MUSICBLAST_PYTHON_MODULE "Build the Python module" OFF)
option(MUSICBLAST_WERROR "Treat compiler warnings as errors" OFF)
option(MUSICBLAST_UNITY "Compile each folder as one unit: quicker from cold, but slower after an edit" ON)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  find_program(MUSICBLAST_CCACHE ccache)
  if(MUSICBLAST_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    # These settings let ccache work with precompiled headers, and across checkouts.
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime
                                    CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${MUSICBLAST_CCACHE})
  endif()
endif()

include(cmake/Dependencies.cmake)
include(cmake/Library.cmake)

# One library per folder, so that the linker holds the arrows of docs/architecture.md.
musicblast_library(corpora PUBLIC fmt::fmt PRIVATE nlohmann_json::nlohmann_json pugixml::pugixml PkgConfig::uchardet)
musicblast_load_lazily(musicblast_corpora libzip sndfile libmpg123 soxr)
musicblast_library(blast PRIVATE PkgConfig::libhwy PkgConfig::libxxhash TBB::tbb)
musicblast_library(store PUBLIC musicblast::corpora musicblast::blast
                   PRIVATE SQLite::SQLite3 PkgConfig::libxxhash PkgConfig::libzstd musicblast_utf8proc)
musicblast_library(indexer PUBLIC musicblast::store
                   PRIVATE TBB::tbb PkgConfig::libhwy PkgConfig::kissfft-float PkgConfig::libxxhash)
musicblast_library(query PUBLIC musicblast::indexer PRIVATE TBB::tbb pugixml::pugixml)

# Only the numeric code gains from -O3, which takes a quarter longer to compile.
musicblast_optimise(-O2 musicblast_corpora musicblast_store musicblast_query)

musicblast_library(api PRIVATE musicblast::query)
target_include_directories(musicblast_api PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/api> $<INSTALL_INTERFACE:include>)

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(app)
  add_subdirectory(scripts)
  if(NOT SKBUILD) # a wheel holds only the module and the command
    include(cmake/Install.cmake)
  endif()
endif()

if(MUSICBLAST_PYTHON_MODULE)
  add_subdirectory(python)
endif()

if(MUSICBLAST_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
