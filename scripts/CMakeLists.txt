# Tools for fitting and measuring, built on request.
function(musicblast_tool source)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name} PRIVATE musicblast::query ${ARGN})
  musicblast_compile_options(${name})
endfunction()

musicblast_tool(fit/fit_scores.cpp)
musicblast_tool(benchmarks/synthesise.cpp)
find_library(MUSICBLAST_PARASAIL parasail)
if(MUSICBLAST_PARASAIL)
  musicblast_tool(benchmarks/baselines.cpp ${MUSICBLAST_PARASAIL})
endif()
