#include "query/align/matching.hpp"

#include <algorithm>
#include <cmath>

#include "blast/align/follower.hpp"
#include "corpora/error.hpp"
#include "query/align/repair.hpp"

namespace musicblast::query {
namespace {

using blast::Route;

constexpr float sung_tolerance = 0.8F;  ///< semitones
/// The follower's cost for each note, above which a performance is of something else. In (n)ASAP's training
/// part it is under 0.9 with the right score, and over 3 with another.
constexpr double foreign_cost = 2.1;
constexpr double transposing_cost = 6;
constexpr std::size_t shortest_pass = 4;  ///< matched notes

bool is_one_line(const corpora::Piece& piece) {
  std::size_t overlaps = 0;
  for (std::size_t i = 1; i < piece.notes.size(); ++i) {
    overlaps += piece.notes[i].onset_s < piece.notes[i - 1].onset_s + piece.notes[i - 1].duration_s / 2 ? 1 : 0;
  }
  return 10 * overlaps <= piece.notes.size();
}

/// A singer's pitch is taken against the singer's own tuning of the last few notes, so that drift makes no wrong notes.
std::vector<PlayedNote> played_notes(const corpora::Piece& performance, int transposition) {
  constexpr float following = 0.15F;
  const bool heard = is_heard_line(performance);
  const bool only_drums = std::ranges::all_of(performance.parts, &corpora::Part::percussion);
  std::vector<PlayedNote> played;
  float tuning = 0;
  for (std::uint32_t i = 0; i < performance.notes.size(); ++i) {
    const corpora::Note& note = performance.notes[i];
    if (performance.parts.at(note.part).percussion && !only_drums) continue;
    const float exact = static_cast<float>(note.pitch - transposition) + (heard ? note.cents / 100 - tuning : 0);
    tuning += following * std::remainder(exact, 1.0F);
    played.push_back({i, note.onset_s, static_cast<int>(std::lround(exact)), exact});
  }
  return played;
}

struct Attempt {
  ScoreChords score;
  std::vector<PlayedNote> played;
  Route route;
  Matching matching;
};

Attempt best_attempt(const corpora::Piece& score, const corpora::Piece& performance, const MatchOptions& options) {
  const int first_part = options.part.value_or(-1);
  const bool choose_part = !options.part && score.parts.size() > 1 && is_one_line(performance);
  const int last_part = choose_part ? static_cast<int>(score.parts.size()) - 1 : first_part;
  const float tolerance = is_heard_line(performance) ? sung_tolerance : 0;
  std::optional<Attempt> best;
  for (int part = first_part; part <= last_part; ++part) {
    const ScoreChords chords = written_chords(score, part);
    if (chords.notes.empty()) continue;
    for (const int transposition : options.transposition
                                       ? std::vector{*options.transposition}
                                       : likely_transpositions(anchors_of(chords, played_notes(performance, 0)))) {
      std::vector<PlayedNote> played = played_notes(performance, transposition);
      Route route = follow(chords, played, anchors_of(chords, played), tolerance);
      route.cost += transposition == 0 ? 0 : transposing_cost;
      if (!best || route.cost < best->route.cost)
        best = {chords, std::move(played), std::move(route), {.transposition = transposition, .part = part}};
    }
  }
  if (!best) throw InputError("the score has no notes in that part");
  return std::move(*best);
}

/// Gives a verdict on every note of one pass.
class Judge {
 public:
  Judge(const corpora::Piece& score, const Linking& linking, std::uint32_t pass)
      : score_(score),
        linking_(linking),
        expected_(linking.expectations(true)),
        taken_(linking.played.size()),
        pass_(pass) {
    for (const std::uint32_t link : linking.links) {
      if (link != no_note) taken_[link] = true;
    }
  }

  /// What lies before the first match or after the last was not missed, but not attempted.
  void add_written(std::vector<Link>& links) {
    const auto linked = [](std::uint32_t link) { return link != no_note; };
    const std::vector<std::uint32_t>& played_as = linking_.links;
    if (expected_.empty() || std::ranges::none_of(played_as, linked)) return;
    const std::uint32_t first =
        linking_.written[static_cast<std::size_t>(std::ranges::find_if(played_as, linked) - played_as.begin())].chord;
    const std::uint32_t last =
        linking_.written.rbegin()[std::find_if(played_as.rbegin(), played_as.rend(), linked) - played_as.rbegin()]
            .chord;
    for (std::size_t i = 0; i < played_as.size(); ++i) {
      const WrittenNote& note = linking_.written[i];
      const std::uint32_t played = linked(played_as[i]) ? played_as[i] : stand_in(i);
      if (!linked(played) && (note.chord < first || note.chord > last)) continue;
      const Verdict verdict = linked(played_as[i]) ? Verdict::matched
                              : linked(played)     ? Verdict::wrong
                                                   : Verdict::missed;
      links.push_back({verdict, note.index, linked(played) ? linking_.played[played].index : no_note, pass_});
      if (score_.notes[note.index].ornament != corpora::Ornament::none) add_ornament(i, links);
    }
  }

  void add_extra(std::vector<Link>& links) const {
    for (std::size_t i = 0; i < taken_.size(); ++i) {
      if (!taken_[i]) links.push_back({Verdict::extra, no_note, linking_.played[i].index, pass_});
    }
  }

 private:
  [[nodiscard]] std::size_t first_from(double time_s) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(linking_.played, time_s, {}, &PlayedNote::onset_s) -
                                    linking_.played.begin());
  }

  /// A free note of about the right time and pitch, or an octave off.
  std::uint32_t stand_in(std::size_t written) {
    constexpr std::size_t rivals = 8;
    constexpr int widest_slip = 4;
    double best_merit = 0.55;
    std::uint32_t best = no_note;
    const std::size_t nearest = first_from(expected_[written].time_s);
    for (std::size_t i = nearest - std::min(nearest, rivals); i < std::min(taken_.size(), nearest + rivals); ++i) {
      const int slip = std::abs(linking_.played[i].pitch - linking_.written[written].pitch);
      const double merit = expected_[written].merit(linking_.played[i].onset_s) - 0.01 * slip;
      if (!taken_[i] && slip > 0 && (slip <= widest_slip || slip == 12) && merit > best_merit)
        best_merit = merit, best = static_cast<std::uint32_t>(i);
    }
    if (best != no_note) taken_[best] = true;
    return best;
  }

  void add_ornament(std::size_t written, std::vector<Link>& links) {
    constexpr double lead_s = 0.25;
    const WrittenNote& note = linking_.written[written];
    const double over_s = score_.notes[note.index].end_s() - 1e-4;
    const auto next = std::ranges::lower_bound(linking_.written, over_s, {}, [&](const WrittenNote& other) {
      return linking_.score.chords[other.chord].time_s;
    });
    const double end_s = next == linking_.written.end()
                             ? HUGE_VAL
                             : expected_[static_cast<std::size_t>(next - linking_.written.begin())].time_s;
    for (std::size_t i = first_from(expected_[written].time_s - lead_s);
         i < taken_.size() && linking_.played[i].onset_s < end_s; ++i) {
      if (taken_[i] || std::abs(linking_.played[i].pitch - note.pitch) > 2) continue;
      taken_[i] = true;
      links.push_back({Verdict::ornament, note.index, linking_.played[i].index, pass_});
    }
  }

  const corpora::Piece& score_;
  const Linking& linking_;
  std::vector<Expectation> expected_;
  std::vector<bool> taken_;
  std::uint32_t pass_;
};

/// The follower's own links for the played notes from `begin` to `end`, with a few chords to spare on either side.
Linking first_links(const Attempt& attempt, std::size_t begin, std::size_t end) {
  constexpr std::uint32_t spare_chords = 3;
  const std::span stops = std::span(attempt.route.stops).subspan(begin, end - begin);
  const std::vector<WrittenChord>& chords = attempt.score.chords;
  const std::uint32_t first = chords[stops.front().chord - std::min(stops.front().chord, spare_chords)].begin;
  const std::uint32_t last = chords[std::min<std::size_t>(chords.size() - 1, stops.back().chord + spare_chords)].end;
  Linking linking{attempt.score, std::span(attempt.score.notes).subspan(first, last - first),
                  std::span(attempt.played).subspan(begin, end - begin), std::vector(last - first, no_note)};
  for (std::uint32_t i = 0; i < stops.size(); ++i) {
    if (stops[i].note != no_note) linking.links[stops[i].note - first] = i;
  }
  return linking;
}

}  // namespace

bool is_heard_line(const corpora::Piece& performance) {
  return is_one_line(performance) &&
         std::ranges::any_of(performance.notes, [](const corpora::Note& note) { return note.cents != 0; });
}

Matching match_notes(const corpora::Piece& score, const corpora::Piece& performance, const MatchOptions& options) {
  Attempt attempt = best_attempt(score, performance, options);
  std::vector<Route::Stop>& stops = attempt.route.stops;

  if (attempt.route.cost > foreign_cost * static_cast<double>(stops.size())) {
    throw InputError("this is not a performance of that score: too few of its notes follow it");
  }
  const bool heard = is_heard_line(performance);
  std::uint32_t pass = 0;
  for (std::size_t begin = 0, end = 1; begin < stops.size(); begin = end++) {
    while (end < stops.size() && !stops[end].jumped) ++end;
    Linking linking = first_links(attempt, begin, end);
    const auto matched = static_cast<std::size_t>(
        std::ranges::count_if(linking.links, [](std::uint32_t link) { return link != no_note; }));
    // An excerpt may start with a few notes that the follower took for the score's first.
    const bool false_start = matched < shortest_pass && end < stops.size();
    if (false_start) std::ranges::fill(linking.links, no_note);
    if (!heard) {
      for (const bool by_hand : {false, true, true}) linking.relink(by_hand);
    }
    Judge judge(score, linking, pass);
    judge.add_written(attempt.matching.links);
    judge.add_extra(attempt.matching.links);
    pass += false_start ? 0 : 1;
  }
  return std::move(attempt.matching);
}

}  // namespace musicblast::query
