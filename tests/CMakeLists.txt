find_package(Catch2 REQUIRED)
find_package(rapidcheck REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(musicblast_tests main.cpp ${sources})
target_link_libraries(musicblast_tests PRIVATE musicblast::query Catch2::Catch2 rapidcheck TBB::tbb PkgConfig::libzip
                                               PkgConfig::sndfile SQLite::SQLite3)
target_compile_definitions(musicblast_tests PRIVATE MUSICBLAST_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_options(musicblast_tests PRIVATE -O0) # the libraries do the work; this halves the time to build
musicblast_compile_options(musicblast_tests)
set_source_files_properties(main.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
musicblast_share_headers(musicblast_tests <fmt/format.h>)
add_test(NAME unit COMMAND musicblast_tests)
set_tests_properties(unit PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1 max_success=60")

# End-to-end tests of the binary, one per file.
find_program(MUSICBLAST_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS e2e/test_*.py)
foreach(script IN LISTS scripts)
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME e2e.${name} COMMAND ${MUSICBLAST_PYTHON} -B -m unittest ${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/e2e)
  set_tests_properties(e2e.${name} PROPERTIES ENVIRONMENT MUSICBLAST=$<TARGET_FILE:musicblast>)
endforeach()

if(MUSICBLAST_PYTHON_MODULE)
  add_test(NAME python COMMAND ${MUSICBLAST_PYTHON} -B -m unittest test_module WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/python)
  set_tests_properties(python PROPERTIES ENVIRONMENT
      "MUSICBLAST=$<TARGET_FILE:musicblast>;PYTHONPATH=${PROJECT_BINARY_DIR}/python:${CMAKE_CURRENT_SOURCE_DIR}/e2e")
endif()

# scripts/fuzz builds and runs this. Elsewhere it is only declared, so that the linter knows its flags.
add_executable(fuzz_parsers EXCLUDE_FROM_ALL fuzz/parsers.cpp)
target_link_libraries(fuzz_parsers PRIVATE musicblast::query -fsanitize=fuzzer)
musicblast_compile_options(fuzz_parsers)
