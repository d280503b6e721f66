// The cards of one edition of a database, held in memory so that any page of them is quick to sort, filter and count.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "store/database.hpp"

namespace musicblast::store {

/// The fields by which pieces are counted.
inline constexpr std::array<std::string_view, 6> facet_names{"type", "key", "metre", "composer", "origin", "book"};

/// The facets come first, in their own order.
inline constexpr std::array<std::string_view, 10> order_names{"type", "key",   "metre", "composer", "origin",
                                                              "book", "title", "notes", "added",    "source"};

struct Browsing {
  Filter filter;
  std::string_view order = "source";  ///< one of order_names; pieces that lack the field come last
  bool descending = false;
  std::size_t offset = 0;
  std::size_t limit = 50;
  std::size_t most_values = 0;  ///< of each facet
};

struct CataloguePage {
  struct Count {
    std::string value;
    std::size_t pieces = 0;
  };

  std::size_t total = 0;  ///< of the pieces that pass the filter
  std::vector<PieceId> pieces;
  std::array<std::vector<Count>, facet_names.size()> facets;  ///< among those pieces, the commonest first
};

/// Thread-safe once it is made.
class Catalogue {
 public:
  explicit Catalogue(Database& database);

  /// `database` must still show the same edition.
  [[nodiscard]] CataloguePage page(Database& database, const Browsing& browsing) const;

 private:
  using Row = std::uint32_t;  ///< pieces are numbered in the order of their sources

  /// Values that differ only in case, accents or punctuation are one.
  struct Facet {
    struct Value {
      std::string compared;
      std::string shown;
      std::vector<Row> rows;
    };
    std::vector<Value> values;  ///< in alphabetical order
  };

  struct Order {
    std::vector<Row> rows;
    std::size_t valued = 0;  ///< the rows after so many lack the field
  };

  [[nodiscard]] std::vector<std::uint8_t> passing(Database& database, Filter filter) const;
  [[nodiscard]] Order order_by(const Facet& facet) const;

  std::vector<PieceId> ids_;
  std::vector<PieceId> sorted_ids_;  ///< in the order "added"
  std::array<Facet, facet_names.size()> facets_;
  std::array<Order, order_names.size()> orders_;
};

}  // namespace musicblast::store
