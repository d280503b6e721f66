set(Boost_USE_STATIC_LIBS ON) # a one-off search is over in milliseconds, so each shared library shows
find_package(Boost REQUIRED COMPONENTS program_options)

# Two programs share the commands. commands/serve.hpp says why.
file(GLOB commands CONFIGURE_DEPENDS *.cpp commands/*.cpp json/*.cpp text/*.cpp)
list(FILTER commands EXCLUDE REGEX "/start_server.cpp$")
file(GLOB server CONFIGURE_DEPENDS server/*.cpp)
add_library(musicblast_commands OBJECT ${commands})
add_executable(musicblast start_server.cpp)
add_executable(musicblast-serve ${server})
add_dependencies(musicblast musicblast-serve)

target_link_libraries(musicblast_commands PUBLIC musicblast::api musicblast::query Boost::program_options
                                                 nlohmann_json::nlohmann_json TBB::tbb)
target_compile_definitions(musicblast_commands PUBLIC MUSICBLAST_VERSION="${PROJECT_VERSION}")
target_compile_definitions(musicblast PRIVATE MUSICBLAST_SERVER="${PROJECT_BINARY_DIR}/musicblast-serve")
foreach(program IN ITEMS musicblast musicblast-serve)
  target_link_libraries(${program} PRIVATE musicblast_commands)
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endforeach()
foreach(target IN ITEMS musicblast_commands musicblast musicblast-serve)
  musicblast_compile_options(${target})
  musicblast_optimise(-O1 ${target}) # the libraries do the work
endforeach()
musicblast_share_headers(musicblast_commands <fmt/format.h> <nlohmann/json.hpp>)
musicblast_share_headers(musicblast-serve <fmt/format.h> <nlohmann/json.hpp>)

pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
find_package(OpenSSL 3 REQUIRED)
find_path(MUSICBLAST_QR_HEADERS qrcodegen.h PATH_SUFFIXES qrcodegen REQUIRED)
find_library(MUSICBLAST_QR_LIBRARY NAMES libqrcodegen.a qrcodegen REQUIRED)
target_include_directories(musicblast-serve SYSTEM PRIVATE ${MUSICBLAST_QR_HEADERS})
target_link_libraries(musicblast-serve PRIVATE PkgConfig::httplib OpenSSL::Crypto ${MUSICBLAST_QR_LIBRARY})
musicblast_embed(musicblast-serve ${CMAKE_CURRENT_SOURCE_DIR}/server/schemas.json)
include(web/Page.cmake)
musicblast_embed_page(musicblast-serve)
