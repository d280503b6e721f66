# Gives `target` the project's language level and warnings.
function(musicblast_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF CXX_STANDARD 20)
  # Without contraction, a vector kernel and its scalar twin round alike on every CPU.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Wno-missing-field-initializers -ffp-contract=off
                                           -fno-math-errno $<$<BOOL:${MUSICBLAST_WERROR}>:-Werror>)
  # On Arm the kernels use NEON, which every 64-bit processor has. They need vectors whose size is known when compiling,
  # which rules out SVE.
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)")
    target_compile_definitions(${target} PRIVATE HWY_COMPILE_ONLY_STATIC
                                                 "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
    # Highway 1.0 declares its NEON functions with this extension, and GCC inlines them only into code that has it too.
    # No instruction of it is used.
    target_compile_options(${target} PRIVATE -march=armv8-a+crypto)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    target_compile_options(${target} PRIVATE -Wno-restrict) # false alarms inside std::string (GCC bug 105329)
  endif()
endfunction()

# Gives the targets that follow another optimisation level than a release's -O3.
function(musicblast_optimise level)
  foreach(target IN LISTS ARGN)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:${level}>)
  endforeach()
endfunction()

# Most of the time to compile a source goes to the standard headers and their templates. So either the sources of each
# folder make one unit, in which their file-local names must not clash, or those headers are precompiled.
function(musicblast_share_headers target)
  if(NOT MUSICBLAST_UNITY)
    target_precompile_headers(${target} PRIVATE <algorithm> <array> <chrono> <cmath> <filesystem> <functional> <map>
                              <memory> <mutex> <optional> <set> <span> <string> <unordered_map> <vector> ${ARGN})
  elseif(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    target_compile_options(${target} PRIVATE -Wno-subobject-linkage) # it takes an included source for a header
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${MUSICBLAST_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    get_filename_component(source ${source} ABSOLUTE)
    get_filename_component(folder ${source} DIRECTORY)
    file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${folder})
    string(MAKE_C_IDENTIFIER ${folder} group)
    file(STRINGS ${source} includes_itself REGEX "foreach_target" LIMIT_COUNT 1) # as Highway's kernels do
    if(includes_itself)
      set_source_files_properties(${source} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
    else()
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

# Compiles `file` into `target`. Its bytes are then `musicblast::resources::NAME()`, declared in "resources/NAME.hpp",
# where NAME is the file's name with every other character than a letter or digit turned into "_".
function(musicblast_embed target file)
  get_filename_component(name ${file} NAME)
  string(MAKE_C_IDENTIFIER ${name} name)
  set(generated ${PROJECT_BINARY_DIR}/generated)
  file(CONFIGURE OUTPUT ${generated}/resources/${name}.hpp @ONLY CONTENT [[
#pragma once
#include <string_view>
namespace musicblast::resources {
std::string_view @name@();
}
]])
  # The hash in the source makes compiler caches see a changed file.
  file(SHA1 ${file} hash)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(CONFIGURE OUTPUT ${generated}/resources/${name}.cpp @ONLY CONTENT [[
#include "resources/@name@.hpp"
asm(".section .rodata\n.balign 64\n/* @hash@ */\nmusicblast_@name@_begin:\n.incbin \"@file@\"\n"
    "musicblast_@name@_end:\n.previous");
extern "C" __attribute__((visibility("hidden"))) const char musicblast_@name@_begin[], musicblast_@name@_end[];
std::string_view musicblast::resources::@name@() { return {musicblast_@name@_begin, musicblast_@name@_end}; }
]])
  target_sources(${target} PRIVATE ${generated}/resources/${name}.cpp)
  set_source_files_properties(${generated}/resources/${name}.cpp PROPERTIES UNITY_GROUP resources
                              SKIP_PRECOMPILE_HEADERS ON)
  target_include_directories(${target} PRIVATE ${generated})
endfunction()

# Lets `target` load the pkg-config modules that follow when it needs them (corpora/lazy_library.hpp). The path of each is
# defined as MUSICBLAST_ and its name in capitals.
function(musicblast_load_lazily target)
  foreach(module IN LISTS ARGN)
    list(GET ${module}_LINK_LIBRARIES 0 link)
    file(REAL_PATH ${link} file)
    string(REGEX REPLACE "(\\.so\\.[0-9]+)[.0-9]*$" "\\1" file ${file}) # the name that later versions keep
    string(TOUPPER ${module} name)
    target_compile_definitions(${target} PRIVATE MUSICBLAST_${name}="${file}")
    target_include_directories(${target} SYSTEM PRIVATE ${${module}_INCLUDE_DIRS})
  endforeach()
  target_link_libraries(${target} PRIVATE ${CMAKE_DL_LIBS})
endfunction()

# The library musicblast::<folder>: every source below the folder, with every file of a resources/ folder embedded.
# Further arguments go to target_link_libraries.
function(musicblast_library folder)
  set(target musicblast_${folder})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.cpp)
  add_library(${target} STATIC ${sources})
  add_library(musicblast::${folder} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${folder})
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(${target} ${ARGN})
  musicblast_compile_options(${target})
  # So that it can go into a shared library, such as the Python module, and be no slower for that.
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  musicblast_share_headers(${target} <fmt/format.h>)
  file(GLOB_RECURSE resources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*)
  list(FILTER resources INCLUDE REGEX "/resources/[^/]*$")
  foreach(resource IN LISTS resources)
    musicblast_embed(${target} ${resource})
  endforeach()
endfunction()
