#include "corpora/lazy_library.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <filesystem>
#include <map>
#include <mutex>

#include "corpora/error.hpp"

namespace musicblast::corpora {

void* find_function(const char* file, const char* name) {
  static std::mutex mutex;
  static std::map<const char*, void*> functions;  // by the address of the name
  const std::scoped_lock lock(mutex);
  void*& function = functions[name];
  if (function != nullptr) return function;
  const std::filesystem::path library_name = std::filesystem::path(file).filename();
  void* library = dlopen(file, RTLD_LAZY);
  if (library == nullptr) library = dlopen(library_name.c_str(), RTLD_LAZY);
  if (library != nullptr) function = dlsym(library, name);
  if (function == nullptr)
    throw Error(fmt::format("this needs the library {}; install it ({})", library_name.string(), dlerror()));
  return function;
}

}  // namespace musicblast::corpora
