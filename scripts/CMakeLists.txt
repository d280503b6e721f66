# Tools for fitting and measuring, built on request.
add_executable(fit_scores EXCLUDE_FROM_ALL fit/fit_scores.cpp)
target_link_libraries(fit_scores PRIVATE musicblast::query)
musicblast_compile_options(fit_scores)
