#include "indexer/walk.hpp"

#include <algorithm>
#include <deque>
#include <set>
#include <unordered_set>

#include "store/database.hpp"

namespace musicblast::indexer {
namespace {

namespace fs = std::filesystem;

class Walker {
 public:
  void visit(const fs::path& path) {
    std::error_code ignored;
    if (!fs::is_directory(path, ignored)) return add({path.string(), true});
    // Linked folders come last, so that a file that can be reached both ways is indexed under its real name.
    for (linked_.push_back(path); !linked_.empty(); linked_.pop_front()) enter(linked_.front());
  }

  std::vector<FoundFile> take() { return std::move(files_); }

 private:
  void add(FoundFile file) {
    if (file.path.empty() || sources_.insert(store::source_name(file.path)).second) files_.push_back(std::move(file));
  }

  void enter(const fs::path& folder) {
    std::error_code error;
    if (!entered_.insert(fs::canonical(folder, error)).second) return;
    std::vector<std::pair<std::string, fs::file_type>> entries;
    for (fs::directory_iterator at(folder, error); !error && at != fs::directory_iterator(); at.increment(error)) {
      std::error_code ignored;
      if (at->path().filename().native().starts_with('.')) continue;
      if (at->is_regular_file(ignored)) entries.emplace_back(at->path(), fs::file_type::regular);
      if (at->is_directory(ignored))
        entries.emplace_back(at->path(), at->is_symlink(ignored) ? fs::file_type::symlink : fs::file_type::directory);
    }
    if (error) add({folder.string(), true, "cannot list this folder: " + error.message()});
    std::sort(entries.begin(), entries.end());
    for (auto& [path, type] : entries) {
      if (type == fs::file_type::regular) add({path});
      if (type == fs::file_type::directory) enter(path);
      if (type == fs::file_type::symlink) linked_.emplace_back(path);
    }
  }

  std::vector<FoundFile> files_;
  std::unordered_set<std::string> sources_;
  std::set<fs::path> entered_;
  std::deque<fs::path> linked_;
};

}  // namespace

std::vector<FoundFile> walk(std::span<const fs::path> paths) {
  Walker walker;
  for (const fs::path& path : paths) walker.visit(path);
  return walker.take();
}

}  // namespace musicblast::indexer
