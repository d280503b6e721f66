set(Boost_USE_STATIC_LIBS ON) # a one-off search is over in milliseconds, so each shared library shows
find_package(Boost REQUIRED COMPONENTS program_options)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(musicblast ${sources})
target_link_libraries(musicblast PRIVATE musicblast::api musicblast::query Boost::program_options nlohmann_json::nlohmann_json TBB::tbb)
target_compile_definitions(musicblast PRIVATE MUSICBLAST_VERSION="${PROJECT_VERSION}")
set_target_properties(musicblast PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
musicblast_compile_options(musicblast)
musicblast_optimise(-O1 musicblast) # the libraries do the work
musicblast_share_headers(musicblast <fmt/format.h> <nlohmann/json.hpp>)

pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
# OpenSSL is loaded by httplib anyway. The QR codes are linked in where they can be, so that they add nothing to load.
find_package(OpenSSL 3 REQUIRED)
find_path(MUSICBLAST_QR_HEADERS qrcodegen.h PATH_SUFFIXES qrcodegen REQUIRED)
find_library(MUSICBLAST_QR_LIBRARY NAMES libqrcodegen.a qrcodegen REQUIRED)
target_include_directories(musicblast SYSTEM PRIVATE ${MUSICBLAST_QR_HEADERS})
target_link_libraries(musicblast PRIVATE PkgConfig::httplib OpenSSL::Crypto ${MUSICBLAST_QR_LIBRARY})
musicblast_embed(musicblast ${CMAKE_CURRENT_SOURCE_DIR}/server/schemas.json)
include(web/Page.cmake)
musicblast_embed_page(musicblast)
