#include "query/repeats/shared.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "blast/repeats/relatives.hpp"
#include "blast/significance/statistics.hpp"
#include "query/search/question.hpp"
#include "store/snapshot.hpp"

namespace musicblast::query {
namespace {

/// A stretch of one line of a piece.
struct LineSpan {
  blast::Origin origin;
  std::uint32_t first_note = 0;
  std::uint32_t last_note = 0;
};

/// What two lines of two pieces share.
struct Link {
  Relation relation = Relation::passage;
  blast::Kinship kinship;
  double strength = 0;
  double evalue = 0;
  std::array<LineSpan, 2> sides;

  [[nodiscard]] bool better_than(const Link& other) const {
    return std::tuple(relation, -kinship.rarity, sides[0].origin.line) <
           std::tuple(other.relation, -other.kinship.rarity, other.sides[0].origin.line);
  }
};

/// The pieces that pass a filter.
class Side {
 public:
  Side(const std::filesystem::path& database, const store::Filter& filter)
      : source_(database), snapshot_(source_, filter), melodies_(snapshot_.whole().melody_set()) {
    // A line that was heard keeps its cents only in its record.
    std::map<store::PieceId, std::vector<std::uint32_t>> lines;
    for (std::uint32_t k = 0; k < melodies_.size(); ++k) lines[melodies_.entry(k).origin.piece].push_back(k);
    for (const auto& [piece, melodies] : lines) {
      const store::Record record = snapshot_.database().record(piece);
      if (!was_heard(record.piece)) continue;
      for (const std::uint32_t k : melodies)
        heard_[k] = query_of_line(record.piece, record.lines.at(melodies_.entry(k).origin.line));
    }
  }

  [[nodiscard]] store::Database& database() { return snapshot_.database(); }
  [[nodiscard]] const blast::MelodySet& melodies() const { return melodies_; }
  [[nodiscard]] blast::Query query_for(std::uint32_t melody) const {
    const auto heard = heard_.find(melody);
    return heard != heard_.end() ? heard->second : blast::query_of(melodies_[melody]);
  }

 private:
  store::Source source_;
  store::Snapshot snapshot_;
  const blast::MelodySet& melodies_;
  std::map<std::uint32_t, blast::Query> heard_;
};

/// Two accompaniments may be alike in pieces that are not, so one of the lines must be its piece's first.
Relation relation_of(const Link& link) {
  if (link.strength <= 0 || (link.sides[0].origin.line > 0 && link.sides[1].origin.line > 0)) return Relation::passage;
  return Relation::variant;
}

/// Keeps the best link of each pair of pieces.
class Links {
 public:
  using Places = std::pair<std::size_t, std::size_t>;

  explicit Links(std::span<const store::PieceId> order) {
    for (const store::PieceId piece : order) places_.emplace(piece, places_.size());
  }

  void add(const Side& from, const Side& to, const std::function<void(std::size_t, std::size_t)>& progress) {
    count_notes(from.melodies());
    const blast::MelodySet& targets = to.melodies();
    const blast::Reference reference(targets);
    const blast::RelativeSearch search{[&](std::uint32_t melody) { return from.query_for(melody); }, progress};
    const blast::Significance by_rarity{.comparisons = pairs_among(from.melodies(), targets)};
    for (const auto& [query, target, kinship] : find_relatives(from.melodies(), targets, reference, search)) {
      const blast::Alignment& passage = kinship.passage;
      Link link{.kinship = kinship,
                .strength = kinship.strength(static_cast<double>(targets.size())),
                .evalue = by_rarity.evalue(kinship.rarity),
                .sides = {{{from.melodies().entry(query).origin, passage.first_event, passage.last_event},
                           {targets.entry(target).origin, passage.first_note, passage.last_note}}}};
      link.relation = relation_of(link);
      const blast::MelodySet::Entry& entry = from.melodies().entry(query);
      if (kinship.duplicate)
        duplicated_[{entry.origin.piece, link.sides[1].origin.piece}][entry.origin.line] = entry.size;
      if (link.relation != Relation::passage || link.evalue <= 1) keep(link);
    }
  }

  [[nodiscard]] const std::map<Places, Link>& best() const { return best_; }

  /// All their lines count, so two harmonisations of one tune are no duplicates.
  [[nodiscard]] bool are_duplicates(store::PieceId a, store::PieceId b) const {
    constexpr double least_share = 0.85;
    const auto needed = least_share * static_cast<double>(std::max(sum_of(notes_.at(a)), sum_of(notes_.at(b))));
    return std::ranges::any_of(std::array{std::pair(a, b), std::pair(b, a)}, [&](const auto& pieces) {
      const auto lines = duplicated_.find(pieces);
      return lines != duplicated_.end() && static_cast<double>(sum_of(lines->second)) >= needed;
    });
  }

 private:
  using NotesByLine = std::map<std::uint16_t, std::size_t>;

  static std::size_t sum_of(const NotesByLine& lines) {
    std::size_t sum = 0;
    for (const auto& [line, notes] : lines) sum += notes;
    return sum;
  }

  void count_notes(const blast::MelodySet& melodies) {
    for (std::size_t k = 0; k < melodies.size(); ++k) {
      const blast::MelodySet::Entry& entry = melodies.entry(k);
      if (!entry.origin.drums) notes_[entry.origin.piece][entry.origin.line] = entry.size;
    }
  }

  void keep(Link link) {
    Places places = {places_.at(link.sides[0].origin.piece), places_.at(link.sides[1].origin.piece)};
    if (places.first > places.second) {
      std::swap(places.first, places.second);
      std::swap(link.sides[0], link.sides[1]);
    }
    const auto [entry, added] = best_.try_emplace(places, link);
    if (!added && link.better_than(entry->second)) entry->second = link;
  }

  std::map<store::PieceId, std::size_t> places_;
  std::map<Places, Link> best_;
  std::map<store::PieceId, NotesByLine> notes_;
  /// The lines of one piece that have a duplicate in another.
  std::map<std::pair<store::PieceId, store::PieceId>, NotesByLine> duplicated_;
};

SharedPassage::Side side_of(std::size_t piece, const store::Record& record, const LineSpan& stretch) {
  const store::Line& line = record.lines.at(stretch.origin.line);
  const std::size_t last_note = std::min<std::size_t>(stretch.last_note, line.notes.size() - 1);  // singers go round
  const corpora::Note& first = record.piece.notes[line.notes.at(stretch.first_note)];
  const corpora::Note& last = record.piece.notes[line.notes[last_note]];
  return {piece,
          line.name,
          first.onset_s,
          last.end_s(),
          corpora::BarNames(record.piece).between(first.onset_s, last.onset_s),
          last_note - stretch.first_note + 1};
}

Shared describe(const Links& links, std::span<const store::PieceId> order, store::Database& database) {
  Shared shared;
  shared.pairs.reserve(links.best().size());
  std::map<std::size_t, std::vector<std::pair<LineSpan, SharedPassage::Side*>>> sides;
  for (const auto& [places, link] : links.best()) {
    SharedPassage& pair = shared.pairs.emplace_back(
        SharedPassage{link.relation, {}, link.kinship.score, link.evalue, link.kinship.identity});
    sides[places.first].emplace_back(link.sides[0], &pair.sides[0]);
    sides[places.second].emplace_back(link.sides[1], &pair.sides[1]);
  }
  for (const auto& [place, stretches] : sides) {
    const store::Record record = database.record(order[place]);
    for (const auto& [stretch, side] : stretches) *side = side_of(shared.pieces.size(), record, stretch);
    shared.pieces.push_back(database.summary(order[place]).value());
  }

  std::vector<blast::Tie> duplicates;
  std::vector<blast::Tie> variants;
  for (auto pair = shared.pairs.begin(); const auto& [places, link] : links.best()) {
    const blast::Tie tie = {static_cast<std::uint32_t>(pair->sides[0].piece),
                            static_cast<std::uint32_t>(pair->sides[1].piece), link.strength};
    if (links.are_duplicates(order[places.first], order[places.second])) pair->relation = Relation::duplicate;
    if (pair->relation == Relation::duplicate) duplicates.push_back(tie);
    if (pair->relation != Relation::passage) variants.push_back(tie);
    ++pair;
  }
  shared.duplicates = blast::connected_groups(shared.pieces.size(), duplicates);
  shared.families = blast::families_of(shared.pieces.size(), std::move(variants));
  std::ranges::stable_sort(shared.pairs, {}, &SharedPassage::evalue);
  return shared;
}

}  // namespace

std::string_view name_of(Relation relation) {
  return std::array{"duplicate", "variant", "passage"}[static_cast<int>(relation)];
}

Shared find_shared(const std::filesystem::path& database, const SharedOptions& options,
                   const std::function<void(std::size_t, std::size_t)>& progress) {
  Side own(database, options.filter);
  const std::vector<store::PieceId> order = own.database().find();
  const std::vector<store::PieceId> own_pieces = own.database().find(options.filter);
  std::set<store::PieceId> searched(own_pieces.begin(), own_pieces.end());
  Links links(order);
  if (options.against) {
    // From both sides, since a hum finds its song better than the song finds the hum.
    Side other(database, *options.against);
    const std::size_t total = own.melodies().size() + other.melodies().size();
    const auto progress_from = [&](std::size_t start) {
      return [&, start](std::size_t done, std::size_t) { progress ? progress(start + done, total) : void(); };
    };
    links.add(own, other, progress_from(0));
    links.add(other, own, progress_from(own.melodies().size()));
    for (const store::PieceId piece : other.database().find(*options.against)) searched.insert(piece);
  } else {
    links.add(own, own, progress);
  }
  Shared shared = describe(links, order, own.database());
  shared.searched = searched.size();
  return shared;
}

}  // namespace musicblast::query
