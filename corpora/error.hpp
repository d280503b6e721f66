// How the libraries report trouble: typed errors are thrown, warnings are returned.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace musicblast {

/// A failure that a user can act on. The message gives the place, the cause and what to do; whoever opened the file
/// adds its name.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An input that cannot be read, holds nothing of use, or is past a limit.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A request that makes no sense, whatever the input.
class UsageError : public Error {
 public:
  using Error::Error;
};

/// What was skipped or mended, each thing said once.
using Warnings = std::vector<std::string>;

}  // namespace musicblast
