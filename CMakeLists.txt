cmake_minimum_required(VERSION 3.22)
project(musicblast VERSION 0.1.0 DESCRIPTION "BLAST for music" LANGUAGES CXX)

option(MUSICBLAST_TESTS "Build the tests" OFF)
option(MUSICBLAST_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Library.cmake)

# One library per folder, so that the linker holds the arrows of docs/architecture.md.
musicblast_library(corpora PUBLIC fmt::fmt
                   PRIVATE pugixml::pugixml PkgConfig::libzip PkgConfig::uchardet PkgConfig::sndfile PkgConfig::soxr)
musicblast_library(blast PRIVATE PkgConfig::libhwy PkgConfig::libxxhash TBB::tbb)
musicblast_library(store PUBLIC musicblast::corpora musicblast::blast PRIVATE SQLite::SQLite3 PkgConfig::libxxhash)
musicblast_library(indexer PUBLIC musicblast::store
                   PRIVATE TBB::tbb PkgConfig::libhwy PkgConfig::kissfft-float PkgConfig::libxxhash)
musicblast_library(query PUBLIC musicblast::indexer PRIVATE TBB::tbb pugixml::pugixml)

musicblast_library(api PRIVATE musicblast::query)
target_include_directories(musicblast_api PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/api> $<INSTALL_INTERFACE:include>)

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(app)
  add_subdirectory(scripts)
  include(cmake/Install.cmake)
endif()

if(MUSICBLAST_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
