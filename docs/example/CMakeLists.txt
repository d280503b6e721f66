cmake_minimum_required(VERSION 3.22)
project(example LANGUAGES CXX)

if(MUSICBLAST_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(musicblast GIT_REPOSITORY ${MUSICBLAST_GIT_URL} GIT_TAG ${MUSICBLAST_GIT_TAG})
  FetchContent_MakeAvailable(musicblast)
else()
  find_package(musicblast REQUIRED)
endif()

add_executable(search search.cpp)
target_link_libraries(search PRIVATE musicblast::api)
