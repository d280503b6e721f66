set(Boost_USE_STATIC_LIBS ON) # a one-off search is over in milliseconds, so each shared library shows
find_package(Boost REQUIRED COMPONENTS program_options)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(musicblast ${sources})
target_link_libraries(musicblast PRIVATE musicblast::query Boost::program_options nlohmann_json::nlohmann_json TBB::tbb)
target_compile_definitions(musicblast PRIVATE MUSICBLAST_VERSION="${PROJECT_VERSION}")
set_target_properties(musicblast PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
musicblast_compile_options(musicblast)
musicblast_optimise(-O1 musicblast) # the libraries do the work
musicblast_share_headers(musicblast <fmt/format.h> <nlohmann/json.hpp>)

pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
target_link_libraries(musicblast PRIVATE PkgConfig::httplib)
musicblast_embed(musicblast ${CMAKE_CURRENT_SOURCE_DIR}/server/schemas.json)
include(web/Page.cmake)
musicblast_embed_page(musicblast)
