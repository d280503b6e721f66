// Duplicates and tune families.
#include "app/json/database.hpp"
#include "app/server/stored.hpp"
#include "corpora/musicxml/writer.hpp"
#include "corpora/text.hpp"
#include "query/repeats/shared.hpp"
#include "query/repeats/variants.hpp"
#include "store/fold.hpp"

namespace musicblast::app::server {
namespace {

constexpr std::size_t most_variants = 16;

Reply list_families(Request& request) {
  const Call& call = request.call;
  const auto offset = static_cast<std::size_t>(call.integer("offset", 0, 1'000'000'000));
  const auto limit = static_cast<std::size_t>(call.integer("limit", 1, 200));
  const std::string words = call.has("title") ? store::comparable(call.text("title")) : "";
  store::Database database(request.site.database);
  const auto find_families = [path = request.site.database] {
    return query::find_shared(path, {}, give_up_if_stopping);
  };
  const auto latest = request.site.relatives.get(database.edition(), find_families);
  const auto shared = latest.value ? latest.value : std::make_shared<const query::Shared>();
  const auto is_wanted = [&](std::size_t piece) {
    if (words.empty()) return true;
    const std::string titles = store::comparable(shared->pieces[piece].card.titles);
    return corpora::contains(titles, words) || corpora::contains(store::romanised(titles), words);
  };
  std::size_t total = 0;
  Json groups = Json::array();
  for (const auto& group : call.text("kind") == "duplicates" ? shared->duplicates : shared->families) {
    if (std::ranges::none_of(group, is_wanted) || total++ < offset || groups.size() == limit) continue;
    Json pieces = Json::array();
    for (const std::size_t piece : group) {
      if (const auto still_there = database.summary(shared->pieces[piece].id)) pieces.push_back(to_json(*still_there));
    }
    if (pieces.size() > 1) groups.emplace_back()["pieces"] = pieces;
  }
  return json_reply({{"total", total}, {"groups", groups}, {"current", latest.current}});
}

Reply show_variants(Request& request) {
  const std::vector<std::string_view> ids = corpora::split(request.call.text("pieces"), ", ");
  if (ids.size() < 2 || ids.size() > most_variants) throw UsageError("name from 2 to 16 pieces, as in pieces=4,17");
  std::vector<store::Record> records;
  Json pieces = Json::array();
  for (const std::string_view id : ids) {
    Stored piece = stored(request.site, id);
    pieces.push_back(to_json(piece.summary));
    records.push_back(std::move(piece.record));
  }
  const query::AlignedVariants aligned = query::align_variants(records);
  return json_reply({{"pieces", pieces},
                     {"agreement", aligned.agreement},
                     {"differing", aligned.differing},
                     {"musicxml", corpora::write_musicxml(aligned.score)}});
}

}  // namespace

std::vector<Route> family_routes() {
  const std::vector<Option> listing = {{"kind", "families|duplicates", "Which groups", "families"},
                                       {"title", "TEXT", "Only groups in which a title holds this"},
                                       {"offset", "N", "Skip so many", "0"},
                                       {"limit", "N", "At most so many", "20"}};
  const Option pieces = {"pieces", "ID,ID", "The variants. The first gives the key and the bars"};
  return {
      {"GET",
       "/families",
       "Related pieces, in groups. Ask again until the answer is current",
       listing,
       {},
       "Families",
       list_families},
      {"GET", "/variants", "Some pieces aligned one above the other", {pieces}, {}, "Variants", show_variants},
  };
}

}  // namespace musicblast::app::server
