# Compiles the page into `target`: its own files, and Verovio if npm can fetch it.
function(musicblast_embed_page target)
  set(web ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  file(GLOB files CONFIGURE_DEPENDS ${web}/*.html ${web}/*.css ${web}/*.svg ${web}/*.js)

  set(modules ${CMAKE_CURRENT_BINARY_DIR}/npm)
  set(verovio ${modules}/node_modules/verovio/dist)
  file(SHA1 ${PROJECT_SOURCE_DIR}/package-lock.json wanted)
  find_program(MUSICBLAST_NPM npm)
  if(MUSICBLAST_NPM AND NOT EXISTS ${modules}/${wanted})
    file(COPY ${PROJECT_SOURCE_DIR}/package.json ${PROJECT_SOURCE_DIR}/package-lock.json DESTINATION ${modules})
    execute_process(COMMAND ${MUSICBLAST_NPM} ci --omit=dev --ignore-scripts --no-audit --no-fund --fetch-retries=0
                    WORKING_DIRECTORY ${modules} RESULT_VARIABLE failed OUTPUT_QUIET TIMEOUT 300)
    if(NOT failed)
      file(TOUCH ${modules}/${wanted})
    endif()
  endif()
  if(EXISTS ${modules}/${wanted})
    list(APPEND files ${verovio}/verovio.mjs ${verovio}/verovio-module.mjs)
  else()
    message(NOTICE "npm is missing or could not fetch Verovio, so the page will show piano rolls but no engraved notation.")
  endif()

  foreach(file IN LISTS files)
    musicblast_embed(${target} ${file})
    get_filename_component(name ${file} NAME)
    string(MAKE_C_IDENTIFIER ${name} identifier)
    string(APPEND includes "#include \"resources/${identifier}.hpp\"\n")
    string(APPEND cases "  if (path == \"/${name}\") return resources::${identifier}();\n")
  endforeach()
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/page.cpp @ONLY CONTENT [[
#include "app/server/page.hpp"
@includes@
std::optional<std::string_view> musicblast::app::server::page_file(std::string_view path) {
@cases@  return std::nullopt;
}
]])
  target_sources(${target} PRIVATE ${PROJECT_BINARY_DIR}/generated/page.cpp)
endfunction()
