#include "store/catalogue.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "corpora/text.hpp"

namespace musicblast::store {
namespace {

std::size_t order_index(std::string_view name) {
  return static_cast<std::size_t>(std::ranges::find(order_names, name) - order_names.begin());
}

}  // namespace

Catalogue::Catalogue(Database& database) {
  std::vector<std::string> titles;
  std::vector<std::size_t> notes;
  std::array<std::map<std::string, Facet::Value>, facet_names.size()> values;
  ids_ = database.find();
  for (Row row = 0; row < ids_.size(); ++row) {
    const PieceSummary piece = database.summary(ids_[row]).value();
    const Card& card = piece.card;
    const std::array fields{&card.type, &card.key, &piece.metre, &piece.composer, &card.origin, &card.book};
    for (std::size_t facet = 0; facet < values.size(); ++facet) {
      for (const std::string_view text : corpora::split(*fields[facet], "\n")) {
        Facet::Value& value = values[facet][comparable(text)];
        if (value.rows.empty()) value.shown = text;
        if (value.rows.empty() || value.rows.back() != row) value.rows.push_back(row);
      }
    }
    titles.push_back(comparable(piece.title));
    notes.push_back(piece.notes);
  }

  for (Order& order : orders_) {
    order = {std::vector<Row>(ids_.size()), ids_.size()};
    std::iota(order.rows.begin(), order.rows.end(), 0);
  }
  std::ranges::stable_sort(orders_[order_index("title")].rows, {},
                           [&](Row row) { return std::string_view(titles[row]); });
  std::ranges::stable_sort(orders_[order_index("notes")].rows, {}, [&](Row row) { return notes[row]; });
  std::ranges::stable_sort(orders_[order_index("added")].rows, {}, [&](Row row) { return ids_[row]; });
  for (const Row row : orders_[order_index("added")].rows) sorted_ids_.push_back(ids_[row]);
  for (std::size_t facet = 0; facet < values.size(); ++facet) {
    values[facet].erase("");
    for (auto& [compared, value] : values[facet])
      facets_[facet].values.push_back({compared, std::move(value.shown), std::move(value.rows)});
    orders_[facet] = order_by(facets_[facet]);
  }
}

Catalogue::Order Catalogue::order_by(const Facet& facet) const {
  const std::size_t none = facet.values.size();
  std::vector<std::size_t> ranks(ids_.size(), none);
  for (std::size_t rank = none; rank-- > 0;) {
    for (const Row row : facet.values[rank].rows) ranks[row] = rank;
  }
  Order order{orders_[order_index("title")].rows, ids_.size() - std::ranges::count(ranks, none)};
  std::ranges::stable_sort(order.rows, {}, [&](Row row) { return ranks[row]; });
  return order;
}

std::vector<std::uint8_t> Catalogue::passing(Database& database, Filter filter) const {
  std::vector<std::uint8_t> passes(ids_.size(), 1);
  const auto narrow = [&](const std::vector<Row>& rows) {
    std::vector<std::uint8_t> both(passes.size());
    for (const Row row : rows) both[row] = passes[row];
    passes = std::move(both);
  };
  // A facet's whole value is looked up here, and all else in the database.
  const std::array wishes{&filter.type, &filter.key, &filter.metre, &filter.composer, &filter.origin, &filter.book};
  for (std::size_t facet = 0; facet < wishes.size(); ++facet) {
    std::string& wish = *wishes[facet];
    if (wish.empty() || (!wish.starts_with('=') && &wish != &filter.metre)) continue;
    const auto value = std::ranges::find(facets_[facet].values, comparable(wish), &Facet::Value::compared);
    if (value == facets_[facet].values.end()) continue;
    narrow(value->rows);
    wish.clear();
  }
  if (filter.empty()) return passes;
  std::vector<PieceId> ids = database.matching(filter);
  if (!std::ranges::is_sorted(ids)) std::ranges::sort(ids);
  const std::vector<Row>& by_id = orders_[order_index("added")].rows;
  std::vector<Row> rows;
  for (std::size_t at = 0; const PieceId id : ids) {
    while (at < sorted_ids_.size() && sorted_ids_[at] < id) ++at;
    if (at < sorted_ids_.size() && sorted_ids_[at] == id) rows.push_back(by_id[at]);
  }
  narrow(rows);
  return passes;
}

CataloguePage Catalogue::page(Database& database, const Browsing& browsing) const {
  const std::vector<std::uint8_t> passes = passing(database, browsing.filter);
  CataloguePage page{static_cast<std::size_t>(std::ranges::count(passes, 1))};
  const Order& order = orders_.at(order_index(browsing.order));
  for (std::size_t k = 0, seen = 0; k < order.rows.size() && page.pieces.size() < browsing.limit; ++k) {
    const Row row = order.rows[browsing.descending && k < order.valued ? order.valued - 1 - k : k];
    if (passes[row] != 0 && seen++ >= browsing.offset) page.pieces.push_back(ids_[row]);
  }
  for (std::size_t facet = 0; facet < facets_.size() && browsing.most_values > 0; ++facet) {
    std::vector<std::pair<std::ptrdiff_t, const Facet::Value*>> counts;  // negated, so that the commonest sort first
    for (const Facet::Value& value : facets_[facet].values) {
      std::ptrdiff_t count = 0;
      for (const Row row : value.rows) count -= passes[row];
      if (count != 0) counts.emplace_back(count, &value);
    }
    const std::size_t kept = std::min(counts.size(), browsing.most_values);
    std::partial_sort(counts.begin(), counts.begin() + static_cast<std::ptrdiff_t>(kept), counts.end());
    for (std::size_t k = 0; k < kept; ++k)
      page.facets[facet].push_back({counts[k].second->shown, static_cast<std::size_t>(-counts[k].first)});
  }
  return page;
}

}  // namespace musicblast::store
