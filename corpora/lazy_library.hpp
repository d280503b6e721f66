// Shared libraries that are loaded when one of their functions is first called. Loading those for sound and archives
// would take a tenth of the time of a typed search.
#pragma once

#include <memory>

namespace musicblast::corpora {

/// `file` is the library's path when the program was built. If it is no longer there, the system looks for its name.
/// Throws Error if the library or the function is missing. Thread-safe.
[[nodiscard]] void* find_function(const char* file, const char* name);

template <class Function>
struct LazyFunction;

/// Is called like the function for which it stands.
template <class Result, class... Arguments>
struct LazyFunction<Result(Arguments...)> {
  const char* file;
  const char* name;

  Result operator()(Arguments... arguments) const {
    return reinterpret_cast<Result (*)(Arguments...)>(find_function(file, name))(arguments...);
  }
};

template <const auto& Free>
struct FreeWith {
  void operator()(auto* pointer) const { Free(pointer); }
};

/// What a lazily loaded library has made, and frees with `Free`.
template <class Value, const auto& Free>
using Owned = std::unique_ptr<Value, FreeWith<Free>>;

}  // namespace musicblast::corpora

// Within a namespace, hides the library's function of this name behind one that loads it. The second step lets the
// library's header rename its functions with macros.
#define MUSICBLAST_LAZY(file, function) MUSICBLAST_LAZY_AS(file, function)
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is the name that is declared.
#define MUSICBLAST_LAZY_AS(file, function) \
  inline constexpr LazyFunction<decltype(::function)> function = {file, #function}
// NOLINTEND(bugprone-macro-parentheses)
