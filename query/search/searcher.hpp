// Searching one database, or several as one.
#pragma once

#include <filesystem>
#include <memory>
#include <mutex>
#include <vector>

#include "query/search/answer.hpp"
#include "query/search/question.hpp"

namespace musicblast::blast {
class Reference;
}
namespace musicblast::store {
class Source;
class Snapshot;
}  // namespace musicblast::store

namespace musicblast::query {

struct SearchOptions {
  blast::Settings settings;
  double evalue = 10;  ///< no hit above it
  bool all_places = false;
  store::Filter filter;
};

/// Thread-safe. Keep one for many searches: it holds what they share, and notices when a database changes.
class Searcher {
 public:
  /// Throws StoreError if a database cannot be opened.
  /// A `long_lived` searcher holds no database open between searches, so that one can be replaced meanwhile.
  explicit Searcher(const std::vector<std::filesystem::path>& databases, bool long_lived = false);
  ~Searcher();

  /// Tries each reading of the question, and answers for the best. Every try counts in the E-values.
  [[nodiscard]] Answer search(const Question& question, SearchOptions options = {});

  /// The line that a hit matched. Empty if its piece has been removed since.
  [[nodiscard]] blast::Melody melody_of(const Hit& hit);

 private:
  Answer search_reading(const Question& question, const SearchOptions& options);
  std::shared_ptr<const blast::Reference> reference_for(const std::vector<std::unique_ptr<store::Snapshot>>& snapshots,
                                                        const store::Filter& filter);

  std::vector<std::unique_ptr<store::Source>> sources_;
  std::mutex reference_mutex_;
  std::vector<std::int64_t> reference_generations_;
  store::Filter reference_filter_;
  std::shared_ptr<const blast::Reference> reference_;
};

}  // namespace musicblast::query
