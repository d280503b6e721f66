// The public interface of the musicblast library.
//
// What compiles against these headers keeps compiling in later versions. Failures are thrown as musicblast::Exception,
// which is a std::runtime_error, with a message for the user. Nothing is printed.
#pragma once

#include "musicblast/analysis.hpp"
#include "musicblast/collection.hpp"
