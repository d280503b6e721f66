// Searches real collections with decoys, and prints for each its signs and its best scores; scripts/fit/tail runs it.
// Use: fit_tail KIND DECOYS SEED < PLAN
//
// Each line of the plan has fields between tabs:
//   collection  NAME  REPERTOIRE  WEIGHT  DATABASE...
//   query  REPERTOIRE  MAY-GO-BACKWARDS  FILE
// A collection with no database is drawn from the background model. Its written decoys are fresh draws, so they are in
// its very style and yet unrelated.
// Any other written decoy comes from one of the collections, and so do some rhythms. One that is "at home" is searched
// for in its own collection as it is, so only its deep ranks are chance. Every fourth source is marked as held out.
#include <fmt/format.h>

#include <iostream>

#include "blast/parallel.hpp"
#include "blast/search.hpp"
#include "blast/significance/background.hpp"
#include "blast/significance/signs.hpp"
#include "scripts/fit/cases.hpp"
#include "scripts/fit/decoys.hpp"
#include "scripts/fit/memory_collection.hpp"

namespace {

using namespace musicblast;
using blast::QueryKind;
using fit::Turn;

constexpr std::size_t printed_scores = 100;
constexpr double most_exhaustive_cells = 1.2e7;  ///< past this, the cascade with wide limits stands in for all of them
constexpr double most_played_cells = 2e8;        ///< the cascade loses many of the best chance matches of playing
constexpr std::size_t chance_melodies = 2000;
constexpr std::size_t first_chance_seed = 1'000'000;
constexpr double largest_real_collection = 200'000;

struct Target {
  std::string name;
  std::string repertoire;
  double weight = 0;
  std::unique_ptr<fit::MemoryCollection> collection;
};

struct Source {
  std::string repertoire;
  bool may_go_backwards = true;
  blast::Query query;
  bool held_out = false;
};

blast::MelodySet melodies_in(std::span<const std::string> databases) {
  blast::MelodySet all;
  for (std::size_t k = 0; databases.empty() && k < chance_melodies; ++k)
    all.add(blast::chance_melody(first_chance_seed + k, 40 + k % 60), {static_cast<std::int64_t>(k)});
  for (std::int64_t first_piece = 0; const std::string& path : databases) {
    store::Source source(path);
    store::Snapshot snapshot(source);
    const blast::MelodySet& own = snapshot.whole().melody_set();
    for (std::size_t k = 0; k < own.size(); ++k) {
      blast::Origin origin = own.entry(k).origin;
      origin.piece += first_piece;
      all.add(own[k], origin);
    }
    first_piece += std::int64_t{1} << 32;
  }
  return all;
}

class Trials {
 public:
  Trials(QueryKind kind, std::istream& plan) : kind_(kind) {
    for (std::string line; std::getline(plan, line);) {
      const std::vector<std::string> fields = fit::split(line, '\t');
      fields.at(0) == "collection" ? add_collection(fields) : add_query(fields);
    }
  }

  [[nodiscard]] std::string run(std::uint32_t seed) const {
    fit::DecoyMaker maker(seed);
    const Target& target = pick_target(maker);
    const bool written = kind_ == QueryKind::written || (kind_ == QueryKind::tap && maker.chance(0.35));
    const bool drawn = written && target.repertoire == "chance";
    const bool at_home = written && !drawn && maker.chance(0.2);
    const Source source = drawn     ? drawn_source(seed)
                          : written ? written_source(maker, at_home ? &target : nullptr)
                                    : sources_[maker.below(sources_.size())];
    blast::Query query = maker.part_of(source.query, length_for(maker));
    if (kind_ == QueryKind::tap) query.curve.clear();
    query.kind = kind_;
    const Turn turn = at_home || drawn ? Turn::none : pick_turn(maker, source, target, query.events.size());
    query = maker.with_options(fit::DecoyMaker::turned(std::move(query), turn));
    if (query.events.size() < blast::Query::least_events) return "";

    fit::MemoryCollection& collection = *target.collection;
    const auto notes = static_cast<double>(collection.notes());
    const auto melodies = static_cast<double>(collection.melodies());
    const blast::Scorer scorer(query);
    blast::Settings settings{.top = printed_scores};
    settings.sensitivity.aligned = melodies > largest_real_collection ? 150 : 400;
    settings.sensitivity.exact_notes = 600'000;
    settings.sensitivity.loose_notes = 1'500'000;
    const double most_cells = kind_ == QueryKind::played ? most_played_cells : most_exhaustive_cells;
    if (notes * static_cast<double>(query.events.size()) < most_cells) settings.plan = blast::Plan::exhaustive;
    std::vector<float> scores;
    for (const blast::Hit& hit :
         search(scorer, std::array<blast::Collection*, 1>{&collection}, collection.reference(), settings).hits)
      scores.push_back(hit.match.score);
    scores.resize(std::min(scores.size(), printed_scores));
    const blast::Signs signs = signs_of(scorer, collection.reference());
    return fmt::format(
        R"({{"collection": "{}", "melodies": {}, "turn": {}, "at_home": {}, "held_out": {}, "events": {}, "shape": [{:.4f}], "probes": [[{:.2f}], [{:.2f}]], "scores": [{:.2f}]}})"
        "\n",
        target.name, collection.melodies(), static_cast<int>(turn), at_home, source.held_out, query.events.size(),
        fmt::join(signs.shape, ","), fmt::join(signs.probes[0], ","), fmt::join(signs.probes[1], ","),
        fmt::join(scores, ","));
  }

 private:
  /// With some small parts of it, as people's own collections are.
  void add_collection(const std::vector<std::string>& fields) {
    const double weight = std::stod(fields.at(3));
    const blast::MelodySet& all =
        targets_
            .emplace_back(Target{fields[1], fields[2], weight,
                                 std::make_unique<fit::MemoryCollection>(melodies_in(std::span(fields).subspan(4)))})
            .collection->whole()
            .melody_set();
    if (static_cast<double>(all.size()) > largest_real_collection) return;
    fit::DecoyMaker maker(static_cast<std::uint32_t>(targets_.size()));
    for (const std::size_t size : {8, 30, 100, 400}) {
      if (4 * size > all.size()) break;
      blast::MelodySet part;
      for (std::size_t k = maker.below(all.size() / size); k < all.size(); k += all.size() / size)
        part.add(all[k], all.entry(k).origin);
      targets_.push_back({fmt::format("{} of {}", size, fields[1]), fields[2], weight / 10,
                          std::make_unique<fit::MemoryCollection>(std::move(part))});
    }
  }

  void add_query(const std::vector<std::string>& fields) {
    try {
      const auto as = kind_ == QueryKind::played ? std::optional(query::Hearing::played)
                      : kind_ == QueryKind::hum  ? std::optional(query::Hearing::hum)
                                                 : std::nullopt;
      sources_.push_back({fields.at(1), fields.at(2) == "1", query::question_from_file(fields.at(3), {as}).query,
                          sources_.size() % 4 == 0});
    } catch (const InputError& error) {
      fmt::print(stderr, "{}: {}\n", fields[3], error.what());
    }
  }

  const Target& pick_target(fit::DecoyMaker& maker) const {
    const double heaviest = std::ranges::max_element(targets_, {}, &Target::weight)->weight;
    for (;;) {
      const Target& target = targets_[maker.below(targets_.size())];
      if (maker.chance(target.weight / heaviest)) return target;
    }
  }

  static Source drawn_source(std::uint32_t seed) {
    return {"chance", true, blast::query_of(blast::chance_melody(2 * first_chance_seed + seed, 100)), seed % 4 == 0};
  }

  Source written_source(fit::DecoyMaker& maker, const Target* home) const {
    for (;;) {
      const Target& from = home != nullptr ? *home : pick_target(maker);
      const blast::MelodySet& all = from.collection->whole().melody_set();
      const std::size_t k = maker.below(all.size());
      if (all.entry(k).origin.drums || all.entry(k).size < 8 || (home == nullptr && all.entry(k).origin.line > 0))
        continue;
      blast::Query query = blast::query_of(all[k]);
      if (maker.chance(0.3)) query.events[maker.below(query.events.size())].pitch += 2;
      return {from.repertoire, true, std::move(query), all.entry(k).hash % 4 == 0};
    }
  }

  std::size_t length_for(fit::DecoyMaker& maker) const {
    if (kind_ == QueryKind::written) return maker.chance(0.92) ? maker.between(5, 140) : maker.between(140, 1000);
    return maker.chance(0.9) ? maker.between(8, 110) : maker.between(110, 400);
  }

  /// Only a turn in time changes a rhythm, and a long rhythm still tells its tune.
  Turn pick_turn(fit::DecoyMaker& maker, const Source& source, const Target& target, std::size_t events) const {
    constexpr std::size_t telling_rhythm_events = 16;
    const bool foreign =
        target.repertoire != "all" && source.repertoire != "all" && source.repertoire != target.repertoire;
    if (foreign && (maker.chance(0.4) || (kind_ == QueryKind::tap && !source.may_go_backwards))) return Turn::none;
    const bool rhythm_tells = !foreign && source.may_go_backwards && events > telling_rhythm_events;
    if (kind_ == QueryKind::tap || rhythm_tells || (source.may_go_backwards && maker.chance(0.4)))
      return Turn::backwards;
    return kind_ == QueryKind::written && maker.chance(0.5) ? Turn::pitches_backwards : Turn::upside_down;
  }

  QueryKind kind_;
  std::vector<Target> targets_;
  std::vector<Source> sources_;
};

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const Trials trials(static_cast<QueryKind>(std::stoi(words.at(0))), std::cin);
  const auto seed = static_cast<std::uint32_t>(std::stoul(words.at(2)));
  blast::parallel_in_order(std::stoul(words[1]), [&](std::size_t k) {
    return [line = trials.run(seed + static_cast<std::uint32_t>(k))] { fmt::print("{}", line); };
  });
}
